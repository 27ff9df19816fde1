# Compares my_plugin with what bnf has built in. Build it first: see README.md.
plugin_path: [build]
data:
  path: data.csv
  time: date
  space: [latitude, longitude]
  site: site
  target: count
split: {type: paper, count: 2}
model:
  type: field
  width: 16
  covariates: [linear, {type: seasonal, periods: [weekly], harmonics: [2]}]
  inference: {type: map, members: 4, steps: 300}
variants:
  reference: {}
  my_plugin: {model.covariates: {add: my_plugin}}
