# Six pollutants at twelve Beijing stations, hourly for a year. A tenth of the weeks of PM2.5 are
# hidden at each station, while the other pollutants go on. README.md says where the data come from.
data:
  path: beijing-multi.csv.gz
  time: datetime
  space: [latitude, longitude]
  site: location
  target: [pm25, pm10, so2, no2, co, o3]
  units: ug/m3
split: {type: gaps, length: 168, count: 10, folds: [1], hide: [pm25]}
variants:
  joint: {}
  separate: {data.joint: false}
  kriging: {on_request: true, model: {type: kriging}}
