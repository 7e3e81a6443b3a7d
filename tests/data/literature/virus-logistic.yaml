name: Virus with logistic target cells
equations:
  T: r*T*(1 - T/K) - beta*T*V
  I: beta*T*V - delta*I
  V: p*I - c*V
parameters: {r: 0.84, K: 2.3, beta: 1.6, delta: 2.1, p: 2, c: 0.64}
---
infected: [I, V]
r0: beta*K*p/(delta*c)
endemic: witness
bifurcation: forward
