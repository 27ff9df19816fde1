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

# The plugins of version 0.1.0, whose names no other may take. A user's plugin may be older than any
# other built-in one, so it keeps a name that they share.
reserved_names:
  [auto, bernoulli, climatology, elu, exogenous, field, fourier, gamma, gboost, gelu, glmm,
   hurdle_gamma, interactions, kriging, latent_grid, linear, lognormal, map, mle, nbeats,
   negative_binomial, normal, poisson, relu, seasonal, sine, softplus, sphere, student_t, svgp,
   tanh, trend_surface, vi, zero_inflated_negative_binomial]
