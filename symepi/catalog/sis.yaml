# SIS: recovery gives no immunity.
name: SIS
equations:            # state: its rate of change
  S: -beta*S*I/N + gamma*I
  I: beta*S*I/N - gamma*I
conserved: [S + I = N]
infected: [I]
parameters:
  beta: {value: 0.5, description: adequate contacts per infective, unit: 1/day}
  gamma: {value: 0.2, description: recovery rate, unit: 1/day}
  N: {value: 1000, description: population size}
initial: {S: 990, I: 10}
