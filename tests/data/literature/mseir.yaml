name: MSEIR with maternal immunity
equations:
  M: mu*(E + I + R + M) - (delta + mu)*M
  S: delta*M - beta*S*I/N
  E: beta*S*I/N - (sigma + mu)*E
  I: sigma*E - (gamma + mu)*I
  R: gamma*I - mu*R
parameters: {mu: 0.1, delta: 1.1, beta: 3.4, N: 0.67, sigma: 1.7, gamma: 0.48}
---
infected: [E, I]
r0: beta*sigma/((sigma + mu)*(gamma + mu))
bifurcation: forward
