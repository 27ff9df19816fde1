# The paper's architecture ablations: one change at a time to a MAP ensemble, for the same steps.
extends: data-sets.yaml
variants:
  reference: {}
  depth-less-one: {model.depth: {plus: -1}}
  depth-plus-one: {model.depth: {plus: 1}}
  half-width: {model.width: {times: 0.5}}
  double-width: {model.width: {times: 2}}
  tanh-only: {model.activations: [tanh]}
  elu-only: {model.activations: [elu]}
  no-scaling: {model.scaling: false}
  no-spatial-fourier: {model.covariates.fourier.degrees: 0}
