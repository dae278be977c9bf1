# Does the optimum beat Beam on test rows under a measure that prefers small, sharp rules?
study: binomial
measure: binomial

methods: [exact, beam]
k: [1, 2, 3]

options:
  exact: {timeout: 30}

alternatives:
  methods: []

figures:
  k: 3
