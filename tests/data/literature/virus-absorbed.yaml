name: Virus that is used up in infecting
equations:
  T: s - d*T - beta*T*V
  I: beta*T*V - delta*I
  V: p*I - c*V - beta*T*V
parameters: {s: 2.3, d: 0.5, beta: 1.2, delta: 1.1, p: 0.68, c: 1.4}
---
infected: [I, V]
r0: beta*s*p/(delta*(c*d + beta*s))
bifurcation: forward
