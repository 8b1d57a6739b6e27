rule filter:
    """Keep the k-mers that pass a filter, in the partitions whose key is new."""
    input:
        jobs.needs,
    output:
        jobs.done,
    log:
        jobs.log,
    wildcard_constraints:
        job=r"filter-\d+",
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
        jobs.shell("filter.py")


rule unitigs:
    """Write the unitigs of a filtered index."""
    input:
        jobs.needs,
    output:
        jobs.done,
    log:
        jobs.log,
    wildcard_constraints:
        job=r"unitigs-\d+",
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
        jobs.shell("unitigs.py")
