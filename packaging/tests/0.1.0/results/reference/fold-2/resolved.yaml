# Every setting of one run. `bnf run` on this file repeats it.
seed: 0
data:
  path: "-"
  time: date
  space: [latitude, longitude]
  target: count
  units: ~
  site: site
  exogenous: []
  categorical: []
  exposure: ~
  frequency: auto
  timezone: ~
  missing: []
  sites: ~
  layout: auto
  coordinates: auto
  time_format: auto
  date_order: auto
  first_year: auto
  decimal: auto
  delimiter: auto
  encoding: auto
  header_line: auto
  max_gigabytes: 4
split:
  type: paper
  count: 2
  fraction: 0.1
  seed: ~
  folds: [2]
model:
  type: trend_surface
  covariates:
    - {type: linear}
    - {type: seasonal, periods: auto, harmonics: auto}
  penalty: none
  strength: auto
  transform: none
  power_exponent: auto
  power_shift: auto
  residual: ~
  residual_holdout: auto
variogram:
  max_distance: auto
  bins: 10
  lags: 3
  rows: auto
  draws: 1
report:
  title: ~
  outline: ~
  times: ~
  sites: ~
  variants: ~
  points: auto
provenance:
  bnf: 0.1.0
  plugins:
    trend_surface: "1.0"
    linear: "1.0"
    seasonal: "1.0"
  data_hash: ea6b3aef6bb95bad
  fold: 2
  choices: {}
