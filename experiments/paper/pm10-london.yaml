# Hourly PM10 at 72 London stations, January to March 2019.
extends: common/study.yaml
data: {path: pm10-london.csv.gz, target: pm10}

variants.trend-surface.model.covariates.seasonal:
  &seasons {type: seasonal, periods: [24, 168], harmonics: [4, 4]}
variants.gboost.model.covariates.seasonal: *seasons
variants.glmm-iid.model.covariates.seasonal: *seasons
variants.glmm-ar1.model.covariates.seasonal: *seasons
variants.glmm-rw.model.covariates.seasonal: *seasons
variants.full-size-map.model.covariates.seasonal: *seasons
variants.full-size-vi.model.covariates.seasonal: *seasons

variants.kriging.model.transform: power
variants.kriging-parametric.model.transform: power
variants.kriging-uncalibrated.model.transform: power
variants.field-map.model.transform: power
variants.field-vi.model.transform: power
variants.field-mle.model.transform: power
variants.field-small.model.transform: power
variants.field-latent-grid.model.transform: power
variants.field-kriging.model.transform: power

variants.glmm-iid.model.knots: 25
variants.glmm-ar1.model.knots: 25
variants.glmm-rw.model.knots: 25
variants.full-size-map.model.inference: {members: 16, epochs: 4000, batch_size: 38096}
variants.full-size-vi.model.inference: {members: 16, epochs: 500, batch_size: 3500, kl_weight: 0.2}
