# Every config key of release c165067. It is only planned, so nothing is downloaded.
study: every_key
datasets:
  - catalogue
  - sklearn:breast_cancer
  - {name: "sklearn:iris", positive: 2}
  - {path: customers.csv, target: churned, positive: "yes", ignore: [revenue], name: customers}
catalogue: {min_rows: 260, min_features: 22, max_features: 22, duplicates: [agaricus_lepiota, colic, horse_colic, mushroom]}
pmlb_dir: null
pmlb_url: file:///no/such/folder
folds: 2
seed: 7
methods: [beam, smt, "examples.greedy:search"]
options:
  beam: {width: 3}
  smt: {timeout: 4}
  "examples.greedy:search": {n_cuts: 3}
k: [unconstrained, 2]
timeouts: {methods: [smt], seconds: [1, 2, 8], separate_jobs: true}
alternatives: {methods: [beam], k: 2, n: 1, tau: [1]}
scope:
  smt: {folds: [1], k: [1]}
keep_results: [smt]
competitors:
  datasets: [iris]
  methods: [sd4py.BSD]
  folds: [0]
  k: [1, 2]
  timeout: 60
  heap_mb: 512
  keep_results: true
