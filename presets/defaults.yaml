# Defaults that name plugins. They live here so that the framework's code names none.

# The model of an experiment that has no `model`.
model: {type: auto}

# For each plugin, defaults that replace the ones it declares.
options:
  field:
    covariates: [linear, interactions, seasonal, {type: fourier, first: -2, degrees: 7}, exogenous]
    activations: [tanh, elu]
    likelihood: normal
    inference: map
