# The paper's comparison of inference methods: error against time, as the ensemble grows.
extends: data-sets.yaml
variants:
  map: {model.inference: map}
  vi: {model.inference: vi}
  mle: {model.inference: mle}
sweep:
  model.inference.members: [8, 16, 32, 64, 96]
