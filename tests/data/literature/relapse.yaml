name: SIRI with standard incidence
equations:
  S: A - beta*S*I/N - mu*S
  I: beta*S*I/N - (gamma + mu + d)*I + rho*R
  R: gamma*I - (rho + mu)*R
definitions:
  N: S + I + R
parameters: {A: 1.2, beta: 5, mu: 0.18, gamma: 0.53, d: 0.36, rho: 1.2}
---
infected: [I, R]
r0: beta*(rho + mu)/((gamma + mu + d)*(rho + mu) - gamma*rho)
endemic: stable
bifurcation: forward
