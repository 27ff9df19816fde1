format: 1
variant: small-field
group: small-field
dataset: ""
reference: reference
repeat: 0
position: [0, 1, 0]
fold: 1
seed: 0
recipe: 1d80cdd35399445d
tested: 3cfc28561abc13a9
scores:
  n: 12
  rmse: 2.6730010440771563
  mae: 2.121196432822866
  mis: 12.867564560511655
  crps: 1.5494662050617682
  coverage: 0.9166666666666666
  seconds: 0.016233242096981383
  cpu_seconds: 0.007777869274183815
