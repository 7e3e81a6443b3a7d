name: Virus with an immune response
equations:
  x: s - d*x - beta*x*v
  y: beta*x*v - a*y - p*y*z
  v: k*y - u*v
  z: c*y*z - b*z
parameters: {s: 2, d: 0.19, beta: 1.9, a: 2.3, p: 0.85, k: 0.46, u: 0.89, c: 1.8, b: 0.46}
---
infected: [y, v]
r0: beta*s*k/(d*a*u)
bifurcation: forward
