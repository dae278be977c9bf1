# The searches behind the shipped table of optima: `make optima` runs them, and adopts what they
# add to it. A longer timeout closes more of the open cases.
study: optima

methods: [exact]

options:
  exact: {timeout: 10}

alternatives:
  methods: []
