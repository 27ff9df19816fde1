# Sudden infant deaths in North Carolina's 100 counties, in two periods, as counts among the births
# (Cressie 1993). README.md says where the data come from, and how to draw the map.
data:
  path: nc-sids.csv.gz
  time: datetime
  space: [latitude, longitude]
  site: location
  target: sids
  exposure: births
  areas: {path: nc-sids.geojson, key: location, measure: total}
split: {type: sites}
variants:
  counties: {}
  centroids: {data.areas: null}
