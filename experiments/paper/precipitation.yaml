# Monthly precipitation at 365 stations in and around Colorado, 1950 to 1997.
data:
  path: precipitation.csv.gz
  time: datetime
  space: [latitude, longitude]
  target: ppt
  site: location
split: {type: column, column: fold}
variants:
  field-map:
    model: {type: field}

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
      covariates: [linear, interactions, *seasons, fourier, exogenous]
      trees: 300
      depth: 6
      rate: 0.15

  svgp:
    model: {type: svgp}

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
