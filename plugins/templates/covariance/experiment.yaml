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
  type: kriging
variants:
  reference: {model.covariance: matern}
  my_plugin: {model.covariance: my_plugin}
