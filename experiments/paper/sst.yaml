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
