# SEIRS with births and deaths: a latent period, and immunity that wanes.
name: SEIRS with births
equations:            # state: its rate of change
  S: Lambda - beta*S*I - mu*S + delta*R
  E: beta*S*I - (alpha + mu)*E
  I: alpha*E - (gamma + mu)*I
  R: gamma*I - (mu + delta)*R
infected: [E, I]
parameters:
  Lambda: {value: 10, description: number of births, unit: 1/day}
  beta: {value: 0.0006, description: transmission coefficient, unit: 1/day}
  alpha: {value: 0.2, description: rate of becoming infectious, unit: 1/day}
  gamma: {value: 0.1, description: recovery rate, unit: 1/day}
  delta: {value: 0.02, description: rate of loss of immunity, unit: 1/day}
  mu: {value: 0.01, description: natural death rate, unit: 1/day}
initial: {S: 990, E: 0, I: 10, R: 0}
