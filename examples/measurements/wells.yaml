# Arsenic from two laboratories, with detection limits of 0.5 and 1. make_tables.py made the data.
data: {path: wells.csv, space: [x, y], target: arsenic, units: ug/L}
variants:
  censored: {}
  half-the-limit: {data.censoring: substitute}
