name: SEIQR
equations:
  S: A - beta*S*I - mu*S
  E: beta*S*I - (sigma + mu)*E
  I: sigma*E - (gamma + q + mu + d)*I
  Q: q*I - (r + mu + d)*Q
  R: gamma*I + r*Q - mu*R
parameters: {A: 0.63, beta: 4.1, mu: 0.095, sigma: 1.6, gamma: 0.95, q: 0.6, d: 0.36, r: 1.5}
---
infected: [E, I]
r0: beta*A*sigma/(mu*(sigma + mu)*(gamma + q + mu + d))
endemic: stable
bifurcation: forward
