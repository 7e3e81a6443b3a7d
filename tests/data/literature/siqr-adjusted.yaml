name: SIQR with quarantine-adjusted incidence
equations:
  S: A - beta*S*I/(S + I + R) - d*S
  I: beta*S*I/(S + I + R) - (gamma + d)*I
  Q: gamma*I - (epsilon + d)*Q
  R: epsilon*Q - d*R
parameters: {A: 0.73, beta: 7.3, d: 0.12, gamma: 1.4, epsilon: 1.4}
---
infected: [I]
r0: beta/(gamma + d)
endemic: witness
bifurcation: forward
