name: SI with logistic hosts
equations:
  S: r*S*(1 - (S + I)/K) - beta*S*I
  I: beta*S*I - d*I
parameters: {r: 0.65, K: 0.62, beta: 1.5, d: 0.23}
---
infected: [I]
r0: beta*K/d
endemic: stable
bifurcation: forward
