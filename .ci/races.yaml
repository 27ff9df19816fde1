# The smallest runs that reach each parallel loop. See the script `races`.
data: {path: data.csv, time: date, space: [latitude, longitude], site: site, target: skewed}
split: {type: paper, folds: [1]}
report: {points: 16}
model: {type: field, width: 8, covariates: [linear, latent_grid], inference: {type: map, steps: 10}}
variants:
  members: {model.inference.members: 3}
  tiles: {model.inference: {members: 1, batch_size: 512}, model.residual: trend_surface}
  recipe: {model: {type: auto, trials: 100, neighbours: 8, try_field: false}}
