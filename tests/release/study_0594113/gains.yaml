# A gain needs a study of its own.
study: gains
datasets:
  - {path: scored.csv, target: profit, gain: true, ignore: [revenue, estimate, guess, weight]}
folds: 2
methods: [beam, prim]
k: [2]
scope: {beam: {folds: [0]}, prim: {folds: [0]}}
alternatives: {methods: []}
frontier: {methods: [prim], k: 1}
