# What both studies share: the paper's six data sets, and its field with the automatic settings.
# The London data must be fetched first (see ../paper/README.md), so it runs only when named.
datasets:
  chickenpox: {extends: ../paper/chickenpox.yaml, model.width: 32}
  precipitation: ../paper/precipitation.yaml
  wind: ../paper/wind.yaml
  pm10-germany: ../paper/pm10-germany.yaml
  pm10-london: {extends: ../paper/pm10-london.yaml, on_request: true, model.transform: power}
  sst: {extends: ../paper/sst.yaml, model.width: 128}
model: {type: field, depth: 2, width: 64}
