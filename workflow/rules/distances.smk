rule compare:
    """Sum what each pair of genomes shares in some partitions."""
    input:
        jobs.needs,
    output:
        jobs.done,
    log:
        jobs.log,
    wildcard_constraints:
        job=r"compare-\d+",
    conda:
        ENVIRONMENT
    threads: jobs.threads
    resources:
        mem_mb=jobs.mem_mb,
        runtime=jobs.runtime,
    params:
        title=jobs.title,
    message:
        "{params.title}"
    shell:
        jobs.shell("compare.py")


rule distance:
    """Add the sums up into a matrix and its tree."""
    input:
        jobs.needs,
    output:
        jobs.done,
    log:
        jobs.log,
    wildcard_constraints:
        job=r"distance-\d+",
    conda:
        ENVIRONMENT
    threads: jobs.threads
    resources:
        mem_mb=jobs.mem_mb,
        runtime=jobs.runtime,
    params:
        title=jobs.title,
    message:
        "{params.title}"
    shell:
        jobs.shell("distance.py")
