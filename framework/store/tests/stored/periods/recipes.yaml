# Models of monthly means.
data: {path: "-", time: from, time_end: until, site: site, space: [x, y], target: no2}
variants:
  auto: {model: {type: auto, trials: 200}}
