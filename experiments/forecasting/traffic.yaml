# Speed at 207 Los Angeles road sensors, every five minutes (Zhao et al. 2019). The model learns on
# the first 1,612 steps. It forecasts three steps from each origin that has twelve later steps
# behind it. README.md says where the data come from.
data: {path: los-loop.csv.gz, time: datetime, space: [latitude, longitude], site: location, target: speed}
split: {type: rolling, horizon: 3, origins: 390, spacing: 1, fit_until: 2012-03-06T14:15, season: 288}
variants:
  default: {}
  kriging: {on_request: true, model: {type: kriging}}
