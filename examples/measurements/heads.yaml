# Groundwater heads, and a simulator's values at the same wells. make_tables.py made the data.
data: {path: heads.csv, space: [x, y], target: head, offset: simulated, units: m}
variants:
  offset: {}
  multiplied: {data.offset_multiplier: learned}
  no-offset: {data.offset: null}
