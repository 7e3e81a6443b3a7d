name: SIR with a power of I
equations:
  S: mu - beta*S*I^p - mu*S
  I: beta*S*I^p - (gamma + mu)*I
  R: gamma*I - mu*R
parameters: {mu: 0.48, beta: 30, p: 3/2, gamma: 1.1}
---
infected: [I]
