name: The chemostat
equations:
  S: D*(S0 - S) - m*S*x/(Y*(a + S))
  x: m*S*x/(a + S) - D*x
parameters: {D: 1.7, S0: 0.79, m: 0.88, Y: 0.75, a: 0.51}
---
infected: []
endemic: stable
