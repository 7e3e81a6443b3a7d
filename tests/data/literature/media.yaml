name: SEI with media coverage
equations:
  S: A - mu*S - (beta - c*I/(m + I))*S*I
  I: (beta - c*I/(m + I))*S*I - (mu + gamma)*I
  R: gamma*I - mu*R
assume: [beta > c]
parameters: {A: 1.5, mu: 0.14, beta: 3, c: 1, m: 1, gamma: 0.47}
---
infected: [I]
r0: beta*A/(mu*(mu + gamma))
endemic: stable
bifurcation: forward
