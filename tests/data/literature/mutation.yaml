name: Two strains, one mutating into the other
equations:
  S: A - beta1*S*I1 - beta2*S*I2 - mu*S
  I1: beta1*S*I1 - (g1 + m)*I1
  I2: beta2*S*I2 + m*I1 - g2*I2
parameters: {A: 1.1, beta1: 4.8, beta2: 3.6, mu: 0.093, g1: 2.2, m: 1.7, g2: 2.2}
---
infected: [I1, I2]
r0: max(beta1*A/(mu*(g1 + m)), beta2*A/(mu*g2))
endemic: witness
