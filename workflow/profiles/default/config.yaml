# Snakemake applies this profile to every run of this workflow, beside the one that --profile names.
nolock: true  # Snakemake's lock outlives a killed run. The workflow has one that does not
rerun-incomplete: true
rerun-triggers: [mtime]  # keys cover the settings and the version, so a reinstall redoes nothing
scheduler: greedy  # the default starts a solver for each decision
