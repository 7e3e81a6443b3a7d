name: Tuberculosis with exogenous reinfection
equations:
  S: A - beta*S*I/N - mu*S
  E: beta*S*I/N - p*beta*E*I/N - (mu + k)*E + s*beta*T*I/N
  I: p*beta*E*I/N + k*E - (mu + r)*I
  T: r*I - s*beta*T*I/N - mu*T
definitions:
  N: S + E + I + T
parameters: {A: 0.43, beta: 3.4, mu: 0.35, p: 2, k: 1.2, s: {value: 0.20, range: [0, 1]}, r: 2}
---
infected: [E, I]
r0: beta*k/((mu + k)*(mu + r))
endemic: witness
bifurcation: either
