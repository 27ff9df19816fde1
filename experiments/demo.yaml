# Monthly precipitation at 365 stations in and around Colorado, 1950 to 1997. The last tenth of the
# record at a fifth of the stations is held out and predicted. data/README.md credits the data.
data:
  path: data/precipitation.csv.gz
  time: datetime
  space: [latitude, longitude]
  target: ppt
  units: cm
  site: location
split: {type: column, column: fold, folds: [1]}
report: {title: Monthly precipitation in Colorado}
variants:
  default: {}
  field:
    model: {type: field, inference: {type: map, members: 4, steps: 2500}}
  trend-surface:
    model: {type: trend_surface}
