name: Cholera with direct and saturating routes
equations:
  S: A - beta*S*B/(K + B) - beta_h*S*I - mu*S
  I: beta*S*B/(K + B) + beta_h*S*I - (gamma + mu)*I
  R: gamma*I - mu*R
  B: e*I - m*B
parameters: {A: 1, beta: 7.5, K: 0.59, beta_h: 2.5, mu: 0.19, gamma: 1.4, e: 1.1, m: 0.9}
---
infected: [I, B]
r0: A*(beta*e/(K*m) + beta_h)/(mu*(gamma + mu))
endemic: stable
bifurcation: forward
