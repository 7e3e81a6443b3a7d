name: SIR with infected births
equations:
  S: b*(S + R) + (1 - q)*b*I - beta*S*I/N - b*S
  I: beta*S*I/N + q*b*I - (gamma + b)*I
  R: gamma*I - b*R
parameters: {b: 0.46, q: {value: 0.11, range: [0, 1]}, beta: 2.4, N: 1.3, gamma: 2.3}
---
infected: [I]
r0: (beta + q*b)/(gamma + b)
endemic: stable
bifurcation: forward
