name: Tuberculosis with fast and slow progression
equations:
  S: A - beta*S*T - mu*S
  L: (1 - p)*beta*S*T - (v + mu)*L
  T: p*beta*S*T + v*L - (mu + d)*T
parameters: {A: 1.6, beta: 1.4, mu: 0.097, p: {value: 0.35, range: [0, 1]}, v: 1.1, d: 0.18}
---
infected: [L, T]
r0: beta*A*(p*mu + v)/(mu*(v + mu)*(mu + d))
endemic: stable
bifurcation: forward
