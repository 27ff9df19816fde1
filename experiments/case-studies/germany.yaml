# The paper's case study: daily PM10 at 70 German stations, 1998 to 2009. Its figures are in the
# report. The data and the outline are looked for in the data directory; see docs/maps.md.
data:
  path: pm10-germany.csv.gz
  time: datetime
  space: [latitude, longitude]
  target: pm10
  units: µg/m³
  site: location
split: {type: column, column: fold, folds: [1]}

variants:
  # The paper's model, narrow and briefly trained so that it fits in about a minute.
  field:
    model:
      type: field
      depth: 2
      width: 64
      covariates:
        - linear
        - {type: seasonal, periods: [weekly, monthly, yearly], harmonics: [3, 10, 10]}
        - {type: fourier, first: 1, degrees: 4}
      likelihood: {type: student_t, lower: 0}
      inference: {type: map, members: 4, steps: 6000}
  default: {}

variogram: {max_distance: 1000, bins: 20, lags: 10, rows: 150000}

report:
  title: Particulate matter over Germany
  outline: germany.geojson
  points: 10000
  times: [2003-02-01, 2005-01-01, 2005-04-01, 2007-01-01]
  sites: [DEBW031, DEBB056, DEUB034, DESL008]
