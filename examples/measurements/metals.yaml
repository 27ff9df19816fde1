# Zinc is measured at every site, and cadmium at half of them. make_tables.py made the data.
data: {path: metals.csv, space: [x, y], target: [cadmium, zinc], units: mg/kg}
split: {type: random, hide: [cadmium]}
variants:
  joint: {}
  separate: {data.joint: false}
