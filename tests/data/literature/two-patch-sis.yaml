name: Two-patch SIS with travel
equations:
  S1: A1 - beta1*S1*I1 - mu*S1 + g*I1 + m*(S2 - S1)
  I1: beta1*S1*I1 - (g + mu)*I1 + m*(I2 - I1)
  S2: A2 - beta2*S2*I2 - mu*S2 + g*I2 + m*(S1 - S2)
  I2: beta2*S2*I2 - (g + mu)*I2 + m*(I1 - I2)
parameters: {A1: 0.44, beta1: 4.4, mu: 0.39, g: 0.45, m: 2.5, A2: 0.89, beta2: 2.4}
---
infected: [I1, I2]
bifurcation: forward
