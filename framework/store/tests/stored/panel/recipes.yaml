# Models of a panel that is long enough for every stage of kriging and of the default recipe.
data: {path: "-", time: date, space: [latitude, longitude], site: site, target: signed}
model: {type: auto, trials: 400}
variants:
  auto-signed: {}
  auto-skewed: {data.target: skewed}
  auto-counts: {data.target: cases, data.exposure: people, data.exogenous: [region, wind]}
  auto-counts-field: {data.target: visits, data.exposure: people, data.exogenous: [region, wind]}
  auto-scattered: {data.space: [x, y], data.site: null, data.target: plume, data.exogenous: [wind]}
  auto-binary: {data.target: present, data.exogenous: [wind]}
  auto-exogenous: {data.target: driven, data.exogenous: [region, wind]}
  kriging: {model: {type: kriging, trials: 400}}
  kriging-power: {data.target: skewed, data.exogenous: [region, wind], model: {type: kriging, trials: 400, transform: power}}
