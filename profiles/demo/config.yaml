configfile: configs/demo.yaml
cores: all
quiet: [rules, host]

# As in profiles/default, which --workflow-profile replaces.
scheduler: greedy
scheduler-subsample: 100
keep-going: true
show-failed-logs: true
nolock: true
ignore-incomplete: true
rerun-triggers: [mtime, params, input]
