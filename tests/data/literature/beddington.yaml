name: SIR with Beddington-DeAngelis incidence
equations:
  S: A - mu*S - beta*S*I/(1 + a*S + b*I)
  I: beta*S*I/(1 + a*S + b*I) - (mu + gamma)*I
  R: gamma*I - mu*R
parameters: {A: 1.6, mu: 0.17, beta: 1.5, a: 0.67, b: 0.97, gamma: 1.9}
---
infected: [I]
r0: beta*A/((mu + a*A)*(mu + gamma))
endemic: stable
bifurcation: forward
