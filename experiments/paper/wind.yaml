# Daily wind speed at 12 Irish stations, 1961 to 1978.
extends: common/study.yaml
data: {path: wind.csv.gz, target: wind}
