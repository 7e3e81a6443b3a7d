name: A food chain of three species
equations:
  x: r*x*(1 - x/K) - a*x*y
  y: e*a*x*y - d*y - b*y*z
  z: f*b*y*z - m*z
parameters: {r: 0.97, K: 1.6, a: 1.1, e: 0.6, d: 0.32, b: 0.6, f: 1.5, m: 2.5}
---
infected: []
endemic: stable
