# The study in results/. It reads standard input, so that the results name no folder.
data: {path: "-", time: date, space: [latitude, longitude], site: site, target: count}
split: {type: paper, count: 2}
variants:
  reference: {model: {type: trend_surface, covariates: [linear, seasonal]}}
  small-field: {model: {type: field, width: 4, inference: {type: map, members: 2, steps: 50}}}
  later: {on_request: true, model: {type: climatology}}
