# Exponential growth: every individual reproduces at the same constant rate.
name: Exponential growth
equations:            # state: its rate of change
  x: r*x
infected: []          # a population model
states:
  x: population size
parameters:
  r: {value: 0.3, description: growth rate per individual, unit: 1/day}
initial: {x: 10}
