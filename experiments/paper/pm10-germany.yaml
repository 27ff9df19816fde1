# Daily PM10 at 70 German rural background stations, 1998 to 2009.
extends: common/study.yaml
data: {path: pm10-germany.csv.gz, target: pm10}

variants.glmm-iid.model.knots: 25
variants.glmm-ar1.model.knots: 25
variants.glmm-rw.model.knots: 25
variants.full-size-map.model.inference: {members: 8, epochs: 7500}
variants.full-size-vi.model.inference: {members: 8, epochs: 1000, batch_size: 3800, kl_weight: 0.2}
