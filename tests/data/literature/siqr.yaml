name: SIQR with mass action
equations:
  S: A - beta*S*I - d*S
  I: beta*S*I - (gamma + delta + d + alpha)*I
  Q: delta*I - (epsilon + d + alpha)*Q
  R: gamma*I + epsilon*Q - d*R
parameters: {A: 0.55, beta: 2.8, d: 0.3, gamma: 0.52, delta: 0.46, alpha: 0.92, epsilon: 1.1}
---
infected: [I]
r0: beta*A/(d*(gamma + delta + d + alpha))
endemic: stable
bifurcation: forward
