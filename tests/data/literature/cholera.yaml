name: Cholera with saturating uptake
equations:
  S: n*(H - S) - beta*S*B/(K + B)
  I: beta*S*B/(K + B) - r*I
  B: e*I - m*B
parameters: {n: 0.53, H: 0.9, beta: 1.9, K: 1.9, r: 2.3, e: 0.79, m: 1.4}
---
infected: [I, B]
r0: beta*H*e/(K*r*m)
endemic: stable
bifurcation: forward
