name: SIRS with non-monotone incidence
equations:
  S: b - d*S - beta*S*I/(1 + a*I^2) + gamma*R
  I: beta*S*I/(1 + a*I^2) - (d + mu)*I
  R: mu*I - (d + gamma)*R
parameters: {b: 2.4, d: 0.14, beta: 6.2, a: 2.5, gamma: 0.76, mu: 0.13}
---
infected: [I]
r0: beta*b/(d*(d + mu))
endemic: stable
bifurcation: forward
