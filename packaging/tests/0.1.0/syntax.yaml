# Every top-level key, and every way to change a setting.
extends: [study.yaml]
seed: 3
data.path: data.csv
plugin_path: []
model: {type: field, width: 4, inference: {type: map, members: 1, steps: 5}}
variogram: {bins: 3}
report: {title: Syntax}
datasets:
  counts: {}
  cases: {data.target: cases, on_request: true}
variants:
  first: {}
  dropped: {model.covariates: {drop: fourier, add: sphere}}
  scaled: {model.width: {times: 2}, model.depth: {plus: -1}}
  by-name: {model.covariates.fourier.degrees: 3}
  by-position: {model.activations.0: relu}
  retyped: {model.inference.type: vi}
reference: first
sweep: {model.inference.members: [1, 2]}
repeats: 2
