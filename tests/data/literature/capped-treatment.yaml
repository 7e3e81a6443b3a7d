name: SIR with a treatment capacity
equations:
  S: A - d*S - beta*S*I
  I: beta*S*I - (d + gamma)*I - min(r*I, k)
  R: gamma*I + min(r*I, k) - d*R
parameters: {A: 0.48, d: 0.17, beta: 1.4, gamma: 1.6, r: 1.6, k: 1.1}
---
infected: [I]
r0: beta*A/(d*(d + gamma + r))
bifurcation: forward
