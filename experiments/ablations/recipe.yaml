# What each part of the default recipe gains. Each of the first five variants adds to the one before.
datasets:
  wind: {extends: ../paper/wind.yaml, split.folds: [1]}
  chickenpox: {extends: ../paper/chickenpox.yaml, split.folds: [1]}
  precipitation: {extends: ../paper/precipitation.yaml, split.folds: [1]}
  flu: {extends: ../forecasting/flu.yaml, data.path: flu-us-regions.csv.gz, split.test_from: 2013-04-13}
model: {type: auto}
variants:
  no-field: {model.try_field: false}
  kriged: {model.covariates: [kriged]}
  own-record: {model.covariates: [kriged, own_record]}
  same-phase: {model.covariates: [kriged, own_record, same_phase]}
  reference: {}
  trees:
    model.learner: {type: gboost, covariates: [exogenous], trees: 60, rate: 0.12, leaf_rows: 60, bins: 32}
  paper-field:
    model.learner:
      type: field
      covariates: [exogenous]
      width: 32
      likelihood: {type: student_t, varying: true}
      calibration_members: 0
      inference: {type: map, members: 2, steps: 400}
