# Daily wind speed at 12 Irish stations, 1961 to 1978.
extends: common/study.yaml
data: {path: wind.csv.gz, target: wind}

# These won on an inner split of the rows that no fold tests.
variants.field-time-table.model:
  covariates:
    - linear
    - seasonal
    - {type: fourier, first: -2, degrees: 7, time_degrees: 0}
    - {type: latent_grid, over: [time], features: 24, levels: 1}
  inference: {type: map, learning_rate: 0.03}
