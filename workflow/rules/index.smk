rule scatter:
    """Read the genomes whose files changed, each into one file of superkmers with a digest per partition."""
    input:
        jobs.needs,
    output:
        jobs.done,
    log:
        jobs.log,
    wildcard_constraints:
        job=r"scatter-\d+",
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
        jobs.shell("scatter.py")


checkpoint partition_keys:
    """Derive each partition's key from the genomes' digests. The rest of the run is planned from these."""
    input:
        jobs.needs,
    output:
        jobs.done,
    log:
        jobs.log,
    wildcard_constraints:
        job=r"partition_keys-\d+",
    localrule: True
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
        jobs.shell("partition_keys.py")


rule build:
    """Build the partitions whose key is new."""
    input:
        jobs.needs,
    output:
        jobs.done,
    log:
        jobs.log,
    wildcard_constraints:
        job=r"build-\d+",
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
        jobs.shell("build.py")


rule merge:
    """Add the samples' partitions to those of `merge_with`, as one more layer."""
    input:
        jobs.needs,
    output:
        jobs.done,
    log:
        jobs.log,
    wildcard_constraints:
        job=r"merge-\d+",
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
        jobs.shell("merge.py")


rule finish:
    """Publish an index's manifest, and remove the partitions that it supersedes."""
    input:
        jobs.needs,
    output:
        jobs.done,
    log:
        jobs.log,
    wildcard_constraints:
        job=r"finish-\d+",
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
        jobs.shell("finish.py")
