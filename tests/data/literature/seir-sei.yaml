name: SEIR hosts and SEI vectors
equations:
  S: A - beta*S*Z - mu*S
  E: beta*S*Z - (sigma + mu)*E
  I: sigma*E - (gamma + mu)*I
  R: gamma*I - mu*R
  X: B - c*X*I - m*X
  Y: c*X*I - (k + m)*Y
  Z: k*Y - m*Z
parameters: {A: 2.4, beta: 2.6, mu: 0.096, sigma: 2.2, gamma: 1.1, B: 2.1, c: 0.54, m: 2.5, k: 0.55}
---
infected: [E, I, Y, Z]
r0: sqrt(beta*A*sigma*c*B*k/(mu*(sigma + mu)*(gamma + mu)*m^2*(k + m)))
endemic: stable
bifurcation: forward
