# Slurm. Name an account or a queue with: --default-resources slurm_account=NAME slurm_partition=NAME
executor: slurm
jobs: 100
retries: 2  # each doubles the job's memory and time
keep-going: true
latency-wait: 60
quiet: [host, reason]
