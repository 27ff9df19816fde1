format: 1
variant: reference
group: reference
dataset: ""
reference: ""
repeat: 0
position: [0, 0, 0]
fold: 2
seed: 0
recipe: 00249ed976068023
tested: a1de599d625b885c
scores:
  n: 12
  rmse: 3.379312096209008
  mae: 2.627414259693189
  mis: 16.409278343478054
  crps: 1.8997740690121496
  coverage: 0.8333333333333334
  seconds: 0.0006286544442764252
  cpu_seconds: 0.0006324541785876317
