# Daily PM10 at 70 German rural background stations, 1998 to 2009.
data:
  path: pm10-germany.csv.gz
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
        - &seasons {type: seasonal, periods: [7, 30.44, 365.25], harmonics: [3, 10, 10]}
        - {type: fourier, degrees: 4, time_degrees: 0}
