name: SEIR with vertical transmission
equations:
  S: b - beta*S*I - p*b*E - q*b*I - b*S
  E: beta*S*I + p*b*E + q*b*I - (e + b)*E
  I: e*E - (gamma + b)*I
  R: gamma*I - b*R
parameters: {b: 1.2, beta: 2.5, p: {value: 0.20, range: [0, 1]}, q: {value: 0.49, range: [0, 1]}, e: 0.45, gamma: 0.55}
---
infected: [E, I]
endemic: stable
bifurcation: forward
