# Weekly chickenpox cases in Hungary's 20 counties, 2005 to 2014.
extends: common/study.yaml
data: {path: chickenpox.csv.gz, target: chickenpox}

variants.trend-surface.model.covariates.seasonal:
  &seasons {type: seasonal, periods: [4, 52.1775], harmonics: [2, 10]}
variants.gboost.model.covariates.seasonal: *seasons
variants.glmm-iid.model.covariates.seasonal: *seasons
variants.glmm-ar1.model.covariates.seasonal: *seasons
variants.glmm-rw.model.covariates.seasonal: *seasons
variants.full-size-map.model.covariates.seasonal: *seasons
variants.full-size-vi.model.covariates.seasonal: *seasons

# The square root won among none, sqrt and log1p on an inner split of the rows that no fold tests.
variants.glmm-iid.model.transform: sqrt
variants.glmm-ar1.model.transform: sqrt
variants.glmm-rw.model.transform: sqrt

variants.gboost.model: {trees: 1000, depth: 4, rate: 0.05}
variants.nbeats: {model: {type: nbeats}}
variants.full-size-map.model.width: 256
variants.full-size-vi.model.width: 256
variants.full-size-vi.model.inference: {epochs: 1000, batch_size: 511}
