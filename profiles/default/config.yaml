# Snakemake loads this by itself, also beside --profile, whose keys it would override. So it sets
# no cores, jobs or resources.

# With thousands of jobs ready, the default scheduler takes longer than the searches.
scheduler: greedy
scheduler-subsample: 100
keep-going: true
show-failed-logs: true
quiet: [host]
# After a killed run, redo the jobs that it had not finished.
rerun-incomplete: true
# A task's file is named after its code, so editing a rule must not repeat a day of searches.
rerun-triggers: [mtime, params, input]
