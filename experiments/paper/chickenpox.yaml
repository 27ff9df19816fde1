# Weekly chickenpox cases in Hungary's 20 counties, 2005 to 2014.
data:
  path: chickenpox.csv.gz
  time: datetime
  space: [latitude, longitude]
  target: chickenpox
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

  trend-surface:
    model:
      type: trend_surface
      covariates:
        - linear
        - exogenous
        - &seasons {type: seasonal, periods: [4, 52.1775], harmonics: [2, 10]}
        - {type: fourier, degrees: 4, time_degrees: 0}

  climatology:
    model: {type: climatology}

  gboost:
    model:
      type: gboost
      covariates: [linear, interactions, *seasons, {type: fourier, time_density: 1}, exogenous]

  svgp:
    model: {type: svgp}

  # The square root won among none, sqrt and log1p on an inner split of the rows that no fold tests.
  glmm-iid:
    model:
      type: glmm
      spatiotemporal: iid
      transform: sqrt
      covariates: &effects [linear, exogenous, *seasons]

  glmm-ar1:
    model:
      type: glmm
      spatiotemporal: ar1
      transform: sqrt
      covariates: *effects

  glmm-rw:
    model:
      type: glmm
      spatiotemporal: rw
      transform: sqrt
      covariates: *effects

  nbeats:
    model: {type: nbeats}

  # The authors' own sizes. They take days on a laptop, so they run only when named by --only.
  full-size-map:
    on_request: true
    model:
      type: field
      width: 256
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
      width: 256
      prior: logistic
      likelihood: normal
      covariates: *published
      inference: {type: vi, members: 64, epochs: 1000, batch_size: 511, kl_weight: 0.1,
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
