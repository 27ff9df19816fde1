# Monthly sea surface temperature anomalies at 2,261 points of the tropical Pacific, 1970 to 2003.
data:
  path: sst.csv.gz
  time: datetime
  space: [latitude, longitude]
  target: sst
  site: location
  exogenous: [soi]
split: {type: column, column: fold}
variants:
  default: {}
  kriging:
    model: {type: kriging}

  field-map:
    model: {type: field, inference: map}
  field-vi:
    model: {type: field, inference: vi}
  field-mle:
    model: {type: field, inference: mle}
  # Nearer the paper's scores, in four times as long. It runs only when named.
  field-map-wide:
    on_request: true
    model:
      type: field
      width: [1536, 64]
      inference: {type: map, steps: 3600, optimiser: soap}

  trend-surface:
    model:
      type: trend_surface
      covariates:
        - linear
        - exogenous
        - &seasons {type: seasonal, periods: [12], harmonics: [6]}
        - {type: fourier, degrees: 4, time_degrees: 0}

  climatology:
    model: {type: climatology}

  gboost:
    model:
      type: gboost
      covariates: [linear, interactions, *seasons, {type: fourier, time_density: 1}, exogenous]
      trees: 100
      depth: 8
      rate: 0.3

  svgp:
    model: {type: svgp, inducing: 100}

  glmm-iid:
    model:
      type: glmm
      spatiotemporal: iid
      covariates: &effects [linear, exogenous, *seasons]
      knots: 60

  glmm-ar1:
    model:
      type: glmm
      spatiotemporal: ar1
      covariates: *effects
      knots: 60

  glmm-rw:
    model:
      type: glmm
      spatiotemporal: rw
      covariates: *effects
      knots: 60

  nbeats:
    model: {type: nbeats}

  # The authors' own sizes. They take days on a laptop, so they run only when named by --only.
  full-size-map:
    on_request: true
    model:
      type: field
      width: 768
      prior: logistic
      likelihood: normal
      covariates: &published
        [linear, *seasons, {type: fourier, time_degrees: 5, time_density: 1}, exogenous]
      inference: {type: map, members: 16, epochs: 5000, batch_size: 221127, optimiser: adam,
                  learning_rate: 0.005, warmup: 0, decay: none, holdout: 0}
  full-size-vi:
    on_request: true
    model:
      type: field
      width: 768
      prior: logistic
      likelihood: normal
      covariates: *published
      inference: {type: vi, members: 16, epochs: 600, batch_size: 8845, kl_weight: 0.5,
                  draws: 30, draws_per_step: 5, initial_scale: 0.3, optimiser: adam,
                  learning_rate: 0.01, warmup: 0, decay: none, holdout: 0}

  # What each part of the default recipe adds. These too run only when named.
  kriging-parametric:
    on_request: true
    model: {type: kriging, empirical: false, calibrate: false}
  kriging-uncalibrated:
    on_request: true
    model: {type: kriging, calibrate: false}
  field-small:
    on_request: true
    model:
      type: field
      width: 64
      inference: &brief {type: map, members: 4, steps: 3000, batch_size: 512}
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
