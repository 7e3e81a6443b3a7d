name: SVEIR with a leaky vaccine
equations:
  S: A - beta*S*I - (phi + mu)*S
  V: phi*S - e*beta*V*I - mu*V
  E: beta*S*I + e*beta*V*I - (sigma + mu)*E
  I: sigma*E - (gamma + mu)*I
  R: gamma*I - mu*R
parameters: {A: 0.47, beta: 1.4, phi: 0.41, mu: 0.45, e: {value: 0.33, range: [0, 1]}, sigma: 1.9, gamma: 1.7}
---
infected: [E, I]
r0: beta*A*sigma*(mu + e*phi)/(mu*(mu + phi)*(sigma + mu)*(gamma + mu))
endemic: stable
bifurcation: forward
