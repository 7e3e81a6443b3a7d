name: Host and vector with disease deaths
equations:
  S: A - beta*S*Y/N - mu*S
  I: beta*S*Y/N - (gamma + mu + d)*I
  R: gamma*I - mu*R
  X: B - c*X*I/N - m*X
  Y: c*X*I/N - m*Y
definitions:
  N: S + I + R
parameters: {A: 2, beta: 2.2, mu: 0.19, gamma: 2.1, d: 0.12, B: 0.94, c: 1.4, m: 1.3}
---
infected: [I, Y]
r0: sqrt(beta*c*B*mu/(A*m^2*(gamma + mu + d)))
endemic: witness
bifurcation: either
