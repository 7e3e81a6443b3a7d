# Lotka-Volterra: prey grow without limit when alone, and predators starve without them.
name: Lotka-Volterra
equations:            # state: its rate of change
  x: a*x - b*x*y
  y: d*x*y - c*y
infected: []          # a population model
states:
  x: prey
  y: predators
parameters:
  a: {value: 1, description: growth rate of the prey, unit: 1/year}
  b: {value: 0.1, description: predation rate per predator, unit: 1/year}
  c: {value: 1.5, description: death rate of the predators, unit: 1/year}
  d: {value: 0.075, description: predator birth rate per prey, unit: 1/year}
initial: {x: 10, y: 5}
