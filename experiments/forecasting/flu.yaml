# Weekly influenza in Japan's 47 prefectures and the ten US health regions (Deng et al. 2020). Each
# week of the last 30% is forecast from 1 to 15 weeks before it, by a model that is fitted once.
# README.md says where the data come from.
data: {time: datetime, space: [latitude, longitude], site: location, target: cases}
split: {type: rolling, horizon: 15, season: 52}
datasets:
  japan: {data.path: flu-japan.csv.gz, split.test_from: 2017-03-27}
  us-regions: {data.path: flu-us-regions.csv.gz, split.test_from: 2013-04-13}
variants:
  default: {}
  kriging: {on_request: true, model: {type: kriging}}
