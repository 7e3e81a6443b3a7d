name: SIS with crowding and standard incidence
equations:
  S: b*N - (d + c*N)*S - beta*S*I/N + gamma*I
  I: beta*S*I/N - (d + c*N + gamma + alpha)*I
definitions:
  N: S + I
assume: [b > d]
parameters: {b: 3, d: 1/2, c: 2.2, beta: 6.3, gamma: 0.42, alpha: 1.4}
---
infected: [I]
r0: beta/(b + gamma + alpha)
endemic: stable
bifurcation: forward
