# SIRS: immunity wanes, so the infection can return. The values describe influenza.
# Only `equations` is required; symepi infers the rest and says what it inferred.
name: SIRS
equations:            # state: its rate of change
  S: -beta*S*I/N + nu*R
  I: beta*S*I/N - gamma*I
  R: gamma*I - nu*R
conserved: [S + I + R = N]
infected: [I]
parameters:           # remove a value to leave that parameter free in the application
  beta: {value: 0.5, description: adequate contacts per infective, unit: 1/day}
  gamma: {value: 1/4, description: recovery rate, unit: 1/day}
  nu: {value: 1/180, description: rate of loss of immunity, unit: 1/day}
  N: {value: 1000, description: population size}
initial: {S: 990, I: 10, R: 0}    # where the figures start
