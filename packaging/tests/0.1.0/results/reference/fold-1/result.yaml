format: 1
variant: reference
group: reference
dataset: ""
reference: ""
repeat: 0
position: [0, 0, 0]
fold: 1
seed: 0
recipe: 00249ed976068023
tested: 3cfc28561abc13a9
scores:
  n: 12
  rmse: 2.3802414902897975
  mae: 1.9477217351909335
  mis: 12.208351446876966
  crps: 1.3835756657444884
  coverage: 1
  seconds: 0.0007334220129399815
  cpu_seconds: 0.000737416333480551
