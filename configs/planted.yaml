# Synthetic data sets with a planted rule. The table `recovery` says how well each method finds it.
study: planted

# The defaults are rows: 1000, features: 20, k: 3, noise: 0.1, decoys: 0, correlation: 0.9, seed: 0.
datasets:
  - {name: clean, planted: {noise: 0, seed: 1}}
  - {name: plain, planted: {seed: 2}}
  - {name: noisy, planted: {noise: 0.3, seed: 3}}
  - {name: few_rows, planted: {rows: 150, seed: 4}}
  - {name: many_rows, planted: {rows: 5000, seed: 5}}
  - {name: many_features, planted: {features: 100, seed: 6}}
  - {name: decoys, planted: {decoys: 6, seed: 7}}
  - {name: close_decoys, planted: {rows: 300, decoys: 6, correlation: 0.99, seed: 8}}

methods: [exact, beam, bi, prim, random]

options:
  exact: {timeout: 2}

# The planted number of features, and room for two that do not belong.
k: [3, 5]

alternatives:
  methods: []

figures:
  k: 3
