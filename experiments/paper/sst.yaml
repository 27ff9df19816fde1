# Monthly sea surface temperature anomalies at 2,261 points of the tropical Pacific, 1970 to 2003.
extends: common/study.yaml
data: {path: sst.csv.gz, target: sst, exogenous: [soi]}

variants.trend-surface.model.covariates.seasonal:
  &seasons {type: seasonal, periods: [12], harmonics: [6]}
variants.gboost.model.covariates.seasonal: *seasons
variants.glmm-iid.model.covariates.seasonal: *seasons
variants.glmm-ar1.model.covariates.seasonal: *seasons
variants.glmm-rw.model.covariates.seasonal: *seasons
variants.full-size-map.model.covariates.seasonal: *seasons
variants.full-size-vi.model.covariates.seasonal: *seasons

variants.kriging.model.transform: none
variants.kriging-parametric.model.transform: none
variants.kriging-uncalibrated.model.transform: none
variants.gboost.model: {trees: 100, depth: 8, rate: 0.3}
variants.svgp.model.inducing: 100
variants.glmm-iid.model.knots: 60
variants.glmm-ar1.model.knots: 60
variants.glmm-rw.model.knots: 60
variants.nbeats.model:
  history: 1.5
  steps: 10000
  batch_size: 128
  patience: 2000
  rate: 0.002
  covariates: [linear, seasonal, exogenous, {type: fourier, time_density: 4}]
variants.full-size-map.model.width: 768
variants.full-size-vi.model.width: 768
variants.full-size-map.model.inference:
  {members: 16, epochs: 5000, batch_size: 221127, optimiser: adam}
variants.full-size-vi.model.inference:
  {members: 16, epochs: 600, batch_size: 8845, kl_weight: 0.5, learning_rate: 0.005, optimiser: adam}
variants.field-small.model.inference.batch_size: 512
variants.field-latent-grid.model.inference.batch_size: 512
variants.field-kriging.model.inference.batch_size: 512

# Nearer the paper's scores than field-map, in four times as long. It runs only when named.
variants.field-map-wide:
  on_request: true
  model: {type: field, width: [1536, 64], inference: {type: map, steps: 3600, optimiser: soap}}
