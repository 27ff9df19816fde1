# Compares the default recipe with and without my_plugin. Build it first: see README.md.
plugin_path: [build]
data:
  path: data.csv
  time: date
  space: [latitude, longitude]
  site: site
  target: count
split: {type: paper, count: 2}
model:
  type: auto
  covariates: [kriged, own_record, same_phase, nearest_sites]
variants:
  reference: {}
  my_plugin: {model.covariates: {add: my_plugin}}
