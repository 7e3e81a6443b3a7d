name: Two-group SIR with general mixing
equations:
  S1: A1 - S1*(beta11*I1 + beta12*I2) - mu*S1
  I1: S1*(beta11*I1 + beta12*I2) - (g1 + mu)*I1
  S2: A2 - S2*(beta21*I1 + beta22*I2) - mu*S2
  I2: S2*(beta21*I1 + beta22*I2) - (g2 + mu)*I2
parameters: {A1: 0.61, beta11: 7.4, beta12: 1.7, mu: 0.082, g1: 0.7, A2: 0.61, beta21: 3.7, beta22: 1.2, g2: 1.5}
---
infected: [I1, I2]
endemic: stable
bifurcation: forward
