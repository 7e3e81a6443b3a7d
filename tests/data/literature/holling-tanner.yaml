name: Holling-Tanner predation
equations:
  x: r*x*(1 - x/K) - m*x*y/(a + x)
  y: s*y*(1 - h*y/x)
parameters: {r: 0.91, K: 0.6, m: 0.89, a: 0.59, s: 2, h: 1.3}
---
infected: []
endemic: witness
