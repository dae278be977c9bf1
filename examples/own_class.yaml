# snakemake --cores 2 --configfile examples/own_class.yaml
study: own_class

# `[catalogue]` is the paper's 27 data sets.
datasets: [sklearn:wine, sklearn:breast_cancer]
k: [1, 2, 3]

methods:
  - beam
  - {name: tree, method: "examples.tree:BestLeaf", label: Best leaf}
  # Options go to the constructor. The timeout is enforced from outside.
  - name: coarse
    method: examples.tree:BestLeaf
    options: {min_leaf: 30, timeout: 10}
    label: Best leaf (30 rows)

# The paper's scenario of alternative descriptions is left out.
alternatives: {methods: []}
figures: {highlight: tree}
