# Any scheduler that has a submit command, given here or as --cluster-generic-submit-cmd. For Grid Engine:
# cluster-generic-submit-cmd: qsub -terse -V -pe smp {threads} -l mem_free={resources.mem_mb}M,h_rt=0:{resources.runtime}:0
# cluster-generic-cancel-cmd: qdel
executor: cluster-generic
jobs: 100
retries: 2  # each doubles the job's memory and time
keep-going: true
latency-wait: 60
quiet: [host, reason]
