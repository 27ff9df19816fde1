# Daily wind speed at 12 Irish stations, 1961 to 1978.
data:
  path: wind.csv.gz
  time: datetime
  space: [latitude, longitude]
  target: wind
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
        - &seasons {type: seasonal, periods: [7, 30.44, 365.25], harmonics: [3, 10, 10]}
        - {type: fourier, degrees: 4, time_degrees: 0}
