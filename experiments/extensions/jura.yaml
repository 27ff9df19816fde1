# Cadmium in the soil of the Swiss Jura, at 100 sites where only nickel and zinc were measured
# (Goovaerts 1997). README.md says where the data come from.
data: {path: jura.csv.gz, time: [], space: [x_km, y_km], target: [Cd, Ni, Zn], units: mg/kg}
split: {type: column, column: split, hide: [Cd]}
variants:
  joint: {}
  separate: {data.joint: false}
  kriging: {on_request: true, model: {type: kriging}}
  field: {on_request: true, model: {type: field}}
