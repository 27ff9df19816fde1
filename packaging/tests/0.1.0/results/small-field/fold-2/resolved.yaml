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
  type: field
  depth: 2
  width: 4
  scaling: true
  hierarchical: true
  prior: normal
  covariates:
    - {type: linear}
    - {type: interactions}
    - {type: seasonal, periods: auto, harmonics: auto}
    - {type: fourier, degrees: 7, first: -2, time_degrees: auto, time_density: auto}
    - {type: exogenous}
  activations:
    - {type: tanh}
    - {type: elu}
  likelihood:
    type: normal
    lower: ~
    upper: ~
    varying: false
  inference:
    type: map
    members: 2
    epochs: auto
    steps: 50
    batch_size: auto
    optimiser: auto
    learning_rate: auto
    warmup: 0.03
    decay: cosine
    holdout: auto
    precision: auto
    prior_weight: 1
  transform: auto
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
    field: "1.0"
    linear: "1.0"
    interactions: "1.0"
    seasonal: "1.0"
    fourier: "1.0"
    exogenous: "1.0"
    tanh: "1.0"
    elu: "1.0"
    normal: "1.0"
    map: "1.0"
  data_hash: ea6b3aef6bb95bad
  fold: 2
  choices:
    transform: sqrt
