# All eight methods and all four scenarios in minutes, on tables that come with scikit-learn.
study: demo
datasets: [sklearn:breast_cancer, sklearn:wine, sklearn:digits]
k: [unconstrained, 1, 2, 3]

options:
  smt: {timeout: 2}
  bsd: {timeout: 10, heap_mb: 1024, bins: [2, 3, 5]}
  sdmap: {timeout: 10, heap_mb: 1024, bins: [2, 3, 5]}

timeouts:
  seconds: [0.25, 0.5, 1, 2]

alternatives:
  n: 2
  tau: [1, 2]

scope:
  smt: {folds: [0]}
  bsd: {folds: [0]}
  sdmap: {folds: [0]}
  prim: {folds: [0, 1]}
  beam: {folds: [0, 1]}
  bi: {folds: [0, 1]}
  mors: {folds: [0, 1]}
  random: {folds: [0, 1]}
