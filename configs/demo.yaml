# The paper's eight methods and Exact, in all four scenarios, on tables that come with scikit-learn.
# The limits are far too short for SMT: this shows the workflow, and settles nothing.
study: demo
datasets: [sklearn:breast_cancer, sklearn:wine, sklearn:digits]
methods: [smt, bsd, sdmap, prim, beam, bi, mors, random, exact]
k: [unconstrained, 1, 2, 3]

options:
  smt: {timeout: 2}
  exact: {timeout: 2}
  bsd: {timeout: 5, heap_mb: 1024, bins: [2, 3, 5]}
  sdmap: {timeout: 5, heap_mb: 1024, bins: [2, 3, 5]}

timeouts:
  methods: [smt, exact]
  seconds: [0.25, 0.5, 1, 2]

alternatives:
  n: 2
  tau: [1, 2]

# Exact and the heuristics run on all five folds.
scope:
  smt: {folds: [0]}
  bsd: {folds: [0]}
  sdmap: {folds: [0]}
