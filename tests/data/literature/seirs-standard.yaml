name: SEIRS with standard incidence and disease deaths
equations:
  S: A - beta*S*I/N - mu*S + w*R
  E: beta*S*I/N - (sigma + mu)*E
  I: sigma*E - (gamma + mu + d)*I
  R: gamma*I - (w + mu)*R
definitions:
  N: S + E + I + R
parameters: {A: 0.84, beta: 1.8, mu: 0.21, w: 1.4, sigma: 0.83, gamma: 1, d: 0.22}
---
infected: [E, I]
r0: beta*sigma/((sigma + mu)*(gamma + mu + d))
bifurcation: forward
