# Monthly precipitation at 365 stations in and around Colorado, 1950 to 1997.
extends: common/study.yaml
data: {path: precipitation.csv.gz, target: ppt}

variants.trend-surface.model.covariates.seasonal:
  &seasons {type: seasonal, periods: [12], harmonics: [6]}
variants.gboost.model.covariates.seasonal: *seasons
variants.glmm-iid.model.covariates.seasonal: *seasons
variants.glmm-ar1.model.covariates.seasonal: *seasons
variants.glmm-rw.model.covariates.seasonal: *seasons
variants.full-size-map.model.covariates.seasonal: *seasons
variants.full-size-vi.model.covariates.seasonal: *seasons

variants.glmm-iid.model.knots: 60
variants.glmm-ar1.model.knots: 60
variants.glmm-rw.model.knots: 60
variants.nbeats: {model: {type: nbeats}}
variants.full-size-map.model.inference: {members: 16, epochs: 7500}
variants.full-size-vi.model.inference: {members: 16, epochs: 750, batch_size: 3300, kl_weight: 0.2}
