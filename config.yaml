# The paper's study. To change a part of it, put only that part in a file of your own and pass it
# with --configfile: lists replace the ones here, and sections are merged key by key.

# Results go to results/<study>/.
study: paper

# Each entry is `catalogue` (the selection below), a PMLB name, `sklearn:NAME`, or a file of your
# own: {path: FILE, target: COLUMN}.
datasets: [catalogue]

# Of PMLB's data sets with two classes, these 27.
catalogue:
  min_rows: 100
  min_features: 20
  max_features: 200
  duplicates:
    - agaricus_lepiota
    - breast_cancer_wisconsin
    - colic
    - german
    - Hill_Valley_without_noise
    - kr_vs_kp

# A local copy of PMLB, laid out as NAME/NAME.tsv.gz. Without one, the files are downloaded.
pmlb_dir: null
pmlb_url: https://github.com/EpistasisLab/pmlb/raw/8eec4f9d1578c7ff1cbfa3efd8338a301adebe52/datasets

# Stratified cross-validation.
folds: 5
seed: 25

# Names from `csd methods`, or your own method as module:function or module:Class. To compare
# settings, name them: {name: wide, method: beam, options: {width: 50}, label: "Beam (50)"}.
methods: [smt, bsd, sdmap, prim, beam, bi, mors, random]

# Timeouts are in seconds, for each subgroup sought.
options:
  smt: {timeout: 2048}
  bsd: {timeout: 3600, heap_mb: 4096}
  sdmap: {timeout: 3600, heap_mb: 4096}
  prim: {alpha: 0.05, beta0: 0.0}
  beam: {width: 10}
  bi: {width: 10}
  random: {n_iterations: 1000, random_state: 25}

# Two scenarios: every method without a constraint, and with at most k features.
k: [unconstrained, 1, 2, 3, 4, 5]

# The timeout scenario, for each k. Only values below a method's own timeout are used.
timeouts:
  methods: [smt]
  seconds: [1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048]
  # false reads the shorter timeouts off the longest run; true runs each, as the paper did.
  separate_jobs: false

# The scenario of alternative descriptions: an original and n alternatives for each tau.
alternatives:
  methods: [smt, beam]
  k: 3
  n: 5
  tau: [1, 2, 3]

# What the searches maximise: wracc, binomial, lift, chi2, information_gain, f1, or an exponent.
measure: wracc

# What every rule must meet on the training rows: min_size and max_size (rows, or with a decimal
# point a share), min_precision, min_recall, min_excluded and max_categories.
constraints: {}

# Three scenarios that the paper lacks. Each runs for the methods listed in it.
# Up to n rules, no two with a Jaccard similarity above max_overlap.
top: {methods: [], k: 3, n: 5, max_overlap: 0.5}
# Up to n rules. After each, the weights of its rows are multiplied by decay.
cover: {methods: [], k: 3, n: 3, decay: 0.0}
# The trade-off between size and rate, from exact or beam. prim gives its peeling trajectory.
frontier: {methods: [], k: 3}

# Other folds or values of k for single methods, such as smt: {folds: [0], k: [3]}.
scope: {}

# Methods whose results stay valid although their code or revision has changed.
keep_results: []

# What the figures and the leaderboard show.
figures:
  # Empty is all.
  methods: []
  # Such as {beam: Beam search}.
  labels: {}
  # One method that stands out.
  highlight: null
  # The leaderboard's k: a number, or `unconstrained`. With null, it is chosen for you.
  k: null

# The runtime study of other packages: `snakemake competitors`.
competitors:
  datasets: [backache, horse_colic, ionosphere, iris, spect, spectf]
  # Whole packages, or single methods such as sd4py.BSD.
  methods: [csd, pysubdisc, pysubgroup, sd4py, subgroups]
  # `all`, or a list such as [0].
  folds: all
  k: [1, 2, 3, 4, 5]
  # Seconds for all values of k together, on one fold: 9 hours.
  timeout: 32400
  # What another package's search may allocate.
  heap_mb: 8192
  # true keeps finished tasks although our code has changed.
  keep_results: false
