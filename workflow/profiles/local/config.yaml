# One machine. `obikmer run` adds its cores and memory as limits.
executor: local
quiet: [host, reason]
