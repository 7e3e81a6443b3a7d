name: SIRD
equations:
  S: -beta*S*I/N
  I: beta*S*I/N - (gamma + d)*I
  R: gamma*I
  D: d*I
parameters: {beta: 2.7, N: 0.51, gamma: 0.92, d: 0.13}
---
infected: [I]
r0: beta/(gamma + d)
