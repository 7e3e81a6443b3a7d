name: SIR with saturated incidence and treatment
equations:
  S: A - d*S - beta*S*I/(1 + k*I)
  I: beta*S*I/(1 + k*I) - (d + gamma)*I - r*I/(1 + a*I)
  R: gamma*I + r*I/(1 + a*I) - d*R
parameters: {A: 0.58, d: 0.23, beta: 2.1, k: 0.96, gamma: 0.55, r: 0.89, a: 1.6}
---
infected: [I]
r0: beta*A/(d*(d + gamma + r))
endemic: witness
bifurcation: either
