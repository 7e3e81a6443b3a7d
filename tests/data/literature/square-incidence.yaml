name: SIRS with the square of I
equations:
  S: -beta*S*I^2 + w*R
  I: beta*S*I^2 - gamma*I
  R: gamma*I - w*R
parameters: {beta: 7.1, w: 2.3, gamma: 0.65, N: 5}
---
infected: [I]
r0: "0"
endemic: witness
