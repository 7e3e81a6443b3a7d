name: SIRD with incidence among the living
equations:
  S: -beta*S*I/(S + I + R)
  I: beta*S*I/(S + I + R) - (gamma + d)*I
  R: gamma*I
  D: d*I
parameters: {beta: 2.4, gamma: 0.63, d: 0.16, N: 5}
---
infected: [I]
r0: beta/(gamma + d)
