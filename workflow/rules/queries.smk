rule split:
    """Cut a query's reads into superkmers, grouped by partition."""
    input:
        jobs.needs,
    output:
        jobs.done,
    log:
        jobs.log,
    wildcard_constraints:
        job=r"split-\d+",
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
        jobs.shell("split.py")


rule lookup:
    """Look the superkmers up in some partitions, opening no others."""
    input:
        jobs.needs,
    output:
        jobs.done,
    log:
        jobs.log,
    wildcard_constraints:
        job=r"lookup-\d+",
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
        jobs.shell("lookup.py")


rule gather:
    """Write the answers in input order, and their summary."""
    input:
        jobs.needs,
    output:
        jobs.done,
    log:
        jobs.log,
    wildcard_constraints:
        job=r"gather-\d+",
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
        jobs.shell("gather.py")
