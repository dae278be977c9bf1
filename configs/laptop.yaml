# All 27 data sets in about an hour on two cores: Exact and the heuristics on five folds, and the
# other methods on one fold with short limits.
study: laptop
methods: [smt, bsd, sdmap, prim, beam, bi, mors, random, exact, maxsat, milp]

options:
  exact: {timeout: 60}
  smt: {timeout: 60}
  maxsat: {timeout: 60}
  milp: {timeout: 60}
  bsd: {timeout: 20, heap_mb: 2048}
  sdmap: {timeout: 20, heap_mb: 2048}

timeouts:
  methods: [smt, exact, maxsat, milp]

alternatives:
  methods: [beam]

scope:
  smt: {folds: [0], k: [unconstrained, 3]}
  maxsat: {folds: [0], k: [3]}
  milp: {folds: [0], k: [3]}
  bsd: {folds: [0], k: [unconstrained, 3]}
  sdmap: {folds: [0], k: [unconstrained, 3]}
