# Logistic growth: reproduction slows as the population nears its carrying capacity.
name: Logistic growth
equations:            # state: its rate of change
  x: r*x*(1 - x/K)
infected: []          # a population model
states:
  x: population size
parameters:
  r: {value: 0.5, description: intrinsic growth rate, unit: 1/day}
  K: {value: 1000, description: carrying capacity}
initial: {x: 10}
