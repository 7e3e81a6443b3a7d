name: Two-group SIS with general mixing
equations:
  x: (1 - x)*(beta11*x + beta12*y) - g1*x
  y: (1 - y)*(beta21*x + beta22*y) - g2*y
parameters: {beta11: 2.2, beta12: 3.6, g1: 1.4, beta21: 3.6, beta22: 3.9, g2: 1.4}
---
infected: [x, y]
r0: (beta11/g1 + beta22/g2 + sqrt((beta11/g1 - beta22/g2)^2 + 4*beta12*beta21/(g1*g2)))/2
endemic: stable
bifurcation: forward
