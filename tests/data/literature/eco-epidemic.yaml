name: Infected prey and a predator
equations:
  S: r*S*(1 - (S + I)/K) - beta*S*I
  I: beta*S*I - c*I - p*I*Y
  Y: k*p*I*Y - d*Y
parameters: {r: 0.55, K: 0.43, beta: 2.5, c: 1.1, p: 1.4, k: 1.5, d: 0.25}
---
infected: [I]
r0: beta*K/c
bifurcation: forward
