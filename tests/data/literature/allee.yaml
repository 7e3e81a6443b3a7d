name: The Allee effect
equations:
  x: r*x*(x/A - 1)*(1 - x/K)
parameters: {r: 0.5, A: 0.63, K: 2}
---
infected: []
