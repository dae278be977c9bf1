# The paper's study with three more exact methods, under SMT's timeout. It shares the paper's
# folder, so only the new methods run where that study has finished.
methods: [smt, bsd, sdmap, prim, beam, bi, mors, random, exact, maxsat, milp]

options:
  exact: {timeout: 2048}
  maxsat: {timeout: 2048}
  milp: {timeout: 2048}

timeouts:
  methods: [smt, exact, maxsat, milp]

alternatives:
  methods: [smt, beam, exact]
