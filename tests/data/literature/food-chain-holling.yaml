name: A food chain with saturating predators
equations:
  x: x*(1 - x) - a1*x*y/(1 + b1*x)
  y: a1*x*y/(1 + b1*x) - a2*y*z/(1 + b2*y) - d1*y
  z: a2*y*z/(1 + b2*y) - d2*z
parameters: {a1: 1.5, b1: 1.7, a2: 1.3, b2: 0.45, d1: 0.82, d2: 0.99}
---
infected: []
endemic: witness
