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
