name: SIRS with incidence that double exposure raises
equations:
  S: A - beta*S*I*(1 + v*I) - mu*S + w*R
  I: beta*S*I*(1 + v*I) - (gamma + mu)*I
  R: gamma*I - (w + mu)*R
parameters: {A: 0.74, beta: 6, v: 0.81, mu: 0.24, w: 0.91, gamma: 1}
---
infected: [I]
r0: beta*A/(mu*(gamma + mu))
endemic: witness
bifurcation: either
