name: SIR with partial immunity
equations:
  S: mu - beta*S*I - mu*S
  I: beta*I*(S + s*R) - (gamma + mu)*I
  R: gamma*I - s*beta*R*I - mu*R
parameters: {mu: 0.31, beta: 4.3, s: {value: 0.13, range: [0, 1]}, gamma: 1.3}
---
infected: [I]
r0: beta/(gamma + mu)
endemic: stable
bifurcation: forward
