# The mean harvest in each of 36 districts. make_tables.py made the data.
data:
  path: districts.csv
  space: [x, y]
  target: harvest
  units: t/ha
  areas: {path: districts.geojson, key: district, measure: mean}
