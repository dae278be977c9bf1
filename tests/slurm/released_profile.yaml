# snakemake --profile profiles/slurm        docs/cluster.md has the whole way.

# Yours to edit. Without an account or a partition, SLURM uses your default ones.
default-resources:
  # slurm_account: ACCOUNT
  # slurm_partition: PARTITION
# Jobs in the queue at a time, running or waiting.
jobs: 100

# Nothing below needs editing. profiles/default applies too, and sets none of these keys.
executor: slurm

# Each attempt asks for more memory and time.
retries: 2

# Searches of milliseconds share a job. With one core it runs them in turn and asks for one CPU.
group-components:
  quick: 100
cores: 1
# Otherwise one failure in a batch would delete its other results. No file is ever half written.
keep-incomplete: true

# Preparing, merging and plotting run on the login node.
local-cores: 2
# They need no place in the queue, so they do not count against `jobs`.
set-resources:
  download: {_nodes: 0}
  prepare: {_nodes: 0}
  merge: {_nodes: 0}
# A shared file system may show a node's file late.
latency-wait: 60

# squeue works without an accounting database. Polls are up to 180 s apart, and the plugin turns
# to sacct where SLURM forgets an ended job in less than three times the interval below.
slurm-status-command: squeue
slurm-init-seconds-before-status-checks: 65
