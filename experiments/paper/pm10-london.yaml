# Hourly PM10 at 72 London stations, January to March 2019.
data:
  path: pm10-london.csv.gz
  time: datetime
  space: [latitude, longitude]
  target: pm10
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
        - &seasons {type: seasonal, periods: [24, 168], harmonics: [4, 4]}
        - {type: fourier, degrees: 4, time_degrees: 0}
