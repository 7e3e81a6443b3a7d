name: SI with an Allee effect
equations:
  S: r*S*(S/A - 1)*(1 - S/K) - beta*S*I
  I: beta*S*I - d*I
assume: [A < K]
parameters: {r: 1.3, A: 1/2, K: 4, beta: 2.5, d: 0.081}
---
infected: [I]
r0: beta*K/d
endemic: witness
bifurcation: forward
