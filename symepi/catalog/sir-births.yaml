# SIR with births and deaths: newborn susceptibles let the infection persist.
name: SIR with births
equations:            # state: its rate of change
  S: Lambda - beta*S*I - mu*S
  I: beta*S*I - (gamma + mu)*I
  R: gamma*I - mu*R
infected: [I]
parameters:
  Lambda: {value: 20, description: number of births, unit: 1/week}
  beta: {value: 0.0005, description: transmission coefficient, unit: 1/week}
  gamma: {value: 0.1, description: recovery rate, unit: 1/week}
  mu: {value: 0.02, description: natural death rate, unit: 1/week}
initial: {S: 990, I: 10, R: 0}
