# Weekly chickenpox cases in Hungary's 20 counties, 2005 to 2014.
data:
  path: chickenpox.csv.gz
  time: datetime
  space: [latitude, longitude]
  target: chickenpox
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
        - &seasons {type: seasonal, periods: [4, 52.1775], harmonics: [2, 10]}
        - {type: fourier, degrees: 4, time_degrees: 0}

  climatology:
    model: {type: climatology}

  gboost:
    model:
      type: gboost
      covariates: [linear, interactions, *seasons, fourier, exogenous]

  svgp:
    model: {type: svgp}

  glmm-iid:
    model:
      type: glmm
      spatiotemporal: iid
      covariates: &effects [linear, exogenous, *seasons]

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
    model: {type: nbeats}
