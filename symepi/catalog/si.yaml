# SI: nobody recovers, so in the end everybody is infected.
name: SI
equations:            # state: its rate of change
  S: -beta*S*I/N
  I: beta*S*I/N
conserved: [S + I = N]
infected: [I]
parameters:
  beta: {value: 0.5, description: adequate contacts per infective, unit: 1/day}
  N: {value: 1000, description: population size}
initial: {S: 990, I: 10}
