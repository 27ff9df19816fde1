# Dioxin beside a Missouri highway, where 55 of 127 values are below their detection limits
# (Zirschky and Harris 1986). README.md says where the data come from.
data: {path: missouri-tcdd.csv.gz, time: [], space: [x_ft, y_ft], target: tcdd, censored: censored, support: positive}
split: {type: random, count: 10}
variants:
  censored: {}
  half-the-limit: {data.censoring: substitute}
