# snakemake --cores 2 --configfile examples/own_data.yaml
#
# parcels.csv is made up: most parcels that go 500 km or more by post or freight arrive late.
study: own_data
datasets:
  - path: examples/parcels.csv
    target: arrival
    positive: late
    ignore: [parcel]

# BSD and SD-Map take neither text columns nor gaps.
methods: [exact, beam, prim]
options:
  exact: {timeout: 10}
k: [1, 2]
alternatives: {k: 2, n: 1, tau: [1]}
