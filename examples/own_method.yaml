# snakemake --cores 2 --configfile examples/own_method.yaml
study: own_method
datasets: [sklearn:wine]
methods: [beam, examples.greedy:search]

# Passed to the function as keyword arguments.
options:
  examples.greedy:search: {n_cuts: 8}
k: [2]
alternatives:
  methods: [beam, examples.greedy:search]
  n: 1
  tau: [1]
