configfile: configs/laptop.yaml
cores: all

# As in profiles/default, which --workflow-profile replaces.
scheduler: greedy
scheduler-subsample: 100
keep-going: true
show-failed-logs: true
quiet: [host]
rerun-incomplete: true
rerun-triggers: [mtime, params, input]
