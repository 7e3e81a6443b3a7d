# SEIR: one epidemic in a closed population, with a latent period.
name: SEIR
flows:                # instead of equations: source -> target: rate
  S -> E: beta*S*I/N
  E -> I: sigma*E
  I -> R: gamma*I
conserved: [S + E + I + R = N]
infected: [E, I]
parameters:
  beta: {value: 0.5, description: adequate contacts per infective, unit: 1/day}
  sigma: {value: 0.2, description: rate of becoming infectious, unit: 1/day}
  gamma: {value: 0.2, description: recovery rate, unit: 1/day}
  N: {value: 1000, description: population size}
initial: {S: 990, E: 0, I: 10, R: 0}
