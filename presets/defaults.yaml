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

# For each plugin, defaults that hold only while one of its options is not given.
while_unset:
  field:
    likelihood: {transform: auto}
