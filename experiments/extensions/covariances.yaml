# Kriging of Colorado's precipitation with its own covariance, and with some that are stated.
extends: ../demo.yaml
model: {type: kriging, transform: sqrt}
variants:
  own: {}
  matern:
    model.covariance: {type: matern, smoothness: 0.5}
  matern-and-sites:
    model.covariance: {type: matern, smoothness: 0.5, anisotropic: true}
    model.site_effects: true
  weather-and-climate:
    model.covariance:
      type: sum
      terms:
        - {type: exponential, time_range: {max: 60}}
        - {type: exponential, over: space}
        - type: product
          factors: [{type: periodic, period: 365.25}, {type: exponential, over: space}]
