# snakemake --cores 2 --configfile examples/questions.yaml
#
# Small, sharp rules instead of the broad pattern, several of them, and the whole trade-off.
study: questions
datasets:
  - path: examples/parcels.csv
    target: arrival
    positive: late
    ignore: [parcel]
    constraints: {one_sided: {distance_km: lower}}
  - name: by_carrier
    path: examples/parcels.csv
    target: carrier
    each_class: true
    ignore: [parcel]
folds: 3

measure: binomial
constraints: {min_size: 0.05, max_categories: 2}

# PRIM takes no other measure, so it only gives its trajectory, beside the frontiers.
methods: [exact, beam, prim]
options:
  exact: {timeout: 10}
k: [2]
alternatives: {methods: []}

top: {methods: [exact, beam], k: 2, n: 3, max_overlap: 0.3}
cover: {methods: [beam], k: 2, n: 3, decay: 0.5}
frontier: {methods: [exact, prim], k: 2}
