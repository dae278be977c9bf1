# The paper's scenarios, on a planted rule and on files with each kind of target but a gain.
study: paper
datasets:
  - name: planted
    planted: {rows: 60, features: 4, k: 2, noise: 0.05, decoys: 1, correlation: 0.8, seed: 3}
  - name: low_revenue
    path: customers.csv
    target: revenue
    numeric: true
    low_mean: true
    weights: weight
    ignore: [churned]
    orders: {size: [S, M, L]}
  - name: false_alarms
    path: scored.csv
    target: churned
    prediction: guess
    error: false-positive
    ignore: [revenue, estimate, profit, weight]
  - path: export.txt
    target: late
    encoding: cp1250
    separator: ";"
    decimal: ","
    date_order: dmy
    header_line: 2
    missing: [-999]
    not_missing: [NA]
    types: {code: text}
folds: 2
methods:
  - smt
  - {name: narrow, method: beam, options: {width: 2}, label: Beam (2)}
  - own
variants:
  own: {name: own, method: "mine:OwnClass", options: {share: 0.2}, label: Mine}
options:
  smt: {timeout: 60}
k: [2]
scope: {smt: {folds: [0]}, narrow: {folds: [0]}, own: {folds: [0]}}
timeouts: {seconds: [30]}
alternatives: {methods: [narrow], k: 2, n: 1, tau: [1]}
figures: {methods: [smt, narrow], labels: {smt: Z3}, highlight: narrow, k: 2}
competitors: {datasets: [planted], methods: [csd.SMT], folds: [0], k: [1], timeout: 60}
