# One machine. `obikmer run` adds its cores and memory as limits.
executor: local
scheduler: greedy  # the default starts a solver for each decision
quiet: [host, reason]
