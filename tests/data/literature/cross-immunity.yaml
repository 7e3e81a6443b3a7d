name: Two strains with cross-immunity
equations:
  S: mu - beta1*S*I1 - beta2*S*I2 - mu*S
  I1: beta1*S*I1 - (g1 + mu)*I1
  R1: g1*I1 - s*beta2*R1*I2 - mu*R1
  I2: beta2*(S + s*R1)*I2 - (g2 + mu)*I2
parameters: {mu: 0.28, beta1: 5.7, beta2: 2.8, g1: 0.43, s: {value: 0.16, range: [0, 1]}, g2: 0.49}
---
infected: [I1, I2]
r0: max(beta1/(g1 + mu), beta2/(g2 + mu))
bifurcation: forward
