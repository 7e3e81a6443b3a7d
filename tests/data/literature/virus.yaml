name: Virus within a host
equations:
  T: s - d*T - beta*T*V
  I: beta*T*V - delta*I
  V: p*I - c*V
parameters: {s: 1.4, d: 0.19, beta: 4.5, delta: 0.45, p: 0.62, c: 2.3}
---
infected: [I, V]
r0: beta*s*p/(d*delta*c)
endemic: stable
bifurcation: forward
