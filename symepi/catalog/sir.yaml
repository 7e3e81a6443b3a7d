# SIR: one epidemic in a closed population, with lasting immunity.
name: SIR
equations:            # state: its rate of change
  S: -beta*S*I/N
  I: beta*S*I/N - gamma*I
  R: gamma*I
conserved: [S + I + R = N]
infected: [I]
parameters:
  beta: {value: 0.5, description: adequate contacts per infective, unit: 1/day}
  gamma: {value: 1/4, description: recovery rate, unit: 1/day}
  N: {value: 1000, description: population size}
initial: {S: 990, I: 10, R: 0}
