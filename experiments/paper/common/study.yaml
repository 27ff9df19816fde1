# What the six studies share. The seasons and sizes here are those for wind; the others amend them.
data:
  time: datetime
  space: [latitude, longitude]
  site: location
split: {type: column, column: fold}
variants:
  default: {}
  kriging:
    model: {type: kriging, transform: sqrt}

  field-map:
    model: {type: field, inference: map}
  field-vi:
    model: {type: field, inference: vi}
  field-mle:
    model: {type: field, inference: mle}
  # A learned vector for each time step, in place of the fastest Fourier features of time.
  field-time-table:
    on_request: true
    model:
      type: field
      width: 32
      covariates:
        - linear
        - seasonal
        - exogenous
        - {type: fourier, first: -2, degrees: 7, time_degrees: 5, time_density: 1}
        - {type: latent_grid, over: [time], features: 12, levels: 2}

  trend-surface:
    model:
      type: trend_surface
      covariates:
        - linear
        - exogenous
        - &seasons {type: seasonal, periods: [7, 30.44, 365.25], harmonics: [3, 10, 10]}
        - {type: fourier, degrees: 4, time_degrees: 0}

  climatology:
    model: {type: climatology}

  gboost:
    model:
      type: gboost
      covariates: [linear, interactions, *seasons, {type: fourier, time_density: 1}, exogenous]
      trees: 300
      depth: 6
      rate: 0.15

  svgp:
    model: {type: svgp}

  glmm-iid:
    model:
      type: glmm
      spatiotemporal: iid
      covariates: &effects [linear, exogenous, {type: seasonal, periods: [7, 365.25], harmonics: [3, 3]}]

  glmm-ar1:
    model:
      type: glmm
      spatiotemporal: ar1
      covariates: *effects

  glmm-rw:
    model:
      type: glmm
      spatiotemporal: rw
      covariates: *effects

  nbeats:
    model: {type: nbeats, steps: 500, batch_size: 64}

  # The authors' own sizes. They take days on a laptop, so they run only when named by --only.
  full-size-map:
    on_request: true
    model:
      type: field
      width: 512
      prior: logistic
      likelihood: normal
      covariates: &published
        [linear, *seasons, {type: fourier, time_degrees: 5, time_density: 1}, exogenous]
      inference: {type: map, members: 64, epochs: 10000, batch_size: all,
                  learning_rate: 0.005, warmup: 0, decay: none, holdout: 0}
  full-size-vi:
    on_request: true
    model:
      type: field
      width: 512
      prior: logistic
      likelihood: normal
      covariates: *published
      inference: {type: vi, members: 64, epochs: 2000, batch_size: 3944, kl_weight: 0.1,
                  draws: 30, draws_per_step: 5, initial_scale: 0.3,
                  learning_rate: 0.01, warmup: 0, decay: none, holdout: 0}

  # What each part of the default recipe adds. These too run only when named.
  kriging-parametric:
    on_request: true
    model: {type: kriging, transform: sqrt, empirical: false, calibrate: false}
  kriging-uncalibrated:
    on_request: true
    model: {type: kriging, transform: sqrt, calibrate: false}
  field-small:
    on_request: true
    model: {type: field, width: 64, inference: &brief {type: map, members: 4, steps: 3000}}
  field-latent-grid:
    on_request: true
    model:
      type: field
      width: 64
      covariates: [linear, seasonal, {type: fourier, time_degrees: 0}, exogenous, latent_grid]
      inference: *brief
  field-kriging:
    on_request: true
    model: {type: field, width: 64, inference: *brief, residual: kriging}
