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
      trees: 100
      depth: 8
      rate: 0.3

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
