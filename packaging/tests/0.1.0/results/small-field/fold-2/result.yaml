format: 1
variant: small-field
group: small-field
dataset: ""
reference: reference
repeat: 0
position: [0, 1, 0]
fold: 2
seed: 0
recipe: 1d80cdd35399445d
tested: a1de599d625b885c
scores:
  n: 12
  rmse: 2.2232086003270903
  mae: 1.6974084585451301
  mis: 9.706585985886472
  crps: 1.267792365629824
  coverage: 1
  seconds: 0.018483597096464903
  cpu_seconds: 0.009706825230970108
