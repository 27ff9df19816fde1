# How the models in models/ were made: see the script `add`.
data: {path: "-", time: date, space: [latitude, longitude], site: site, target: count}
model:
  type: field
  depth: 1
  width: 4
  transform: none
  covariates: [linear, {type: seasonal, periods: [weekly], harmonics: [1]}]
  inference: {type: map, members: 2, steps: 300}
variants:
  field:
    data.exogenous: [region, wind]
    model.depth: 2
    model.covariates: [linear, interactions, seasonal, fourier, exogenous, sphere]
    model.activations: [tanh, elu, gelu, relu, sine, softplus]
  field-normal: {}
  field-vi: {model.inference: {type: vi, members: 2, steps: 300, draws: 3}}
  field-mle: {model.inference: {type: mle, members: 2, steps: 300}}
  field-sqrt: {model.transform: sqrt}
  field-auto: {data.target: cases, model.transform: auto}
  field-log: {model.transform: log1p}
  field-power: {model.transform: power}
  field-latent-grid: {model.covariates: [linear, {type: latent_grid, features: 1, levels: 2}]}
  field-residual: {model.residual: kriging}
  student-t: {model.likelihood: {type: student_t, lower: 0, varying: true}}
  lognormal: {model.likelihood: lognormal}
  gamma: {model.likelihood: gamma}
  hurdle-gamma: {data.target: cases, model.likelihood: {type: hurdle_gamma, varying: true}}
  poisson: {data.target: cases, data.exposure: people, model.likelihood: poisson}
  negative-binomial: {model.likelihood: negative_binomial}
  zero-inflated: {data.target: cases, model.likelihood: zero_inflated_negative_binomial}
  bernoulli: {data.target: present, model.likelihood: bernoulli}
  gboost: {model: {type: gboost, trees: 10}}
  nbeats: {model: {type: nbeats, width: 8, layers: 2, steps: 100}}
  kriging-stated:
    model:
      type: kriging
      covariance:
        type: sum
        terms:
          - {type: drift, covariance: {type: matern, anisotropic: true}}
          - {type: product, factors: [{type: periodic, period: 7}, spherical]}
          - gneiting
          - {type: exponential, over: space}
          - {type: squared_exponential, over: time}
  auto-stated: {model: {type: auto, covariance: {type: matern, smoothness: 1.5}}}
