rule summarise:
    """Write report.html and provenance.json."""
    input:
        jobs.needs,
    output:
        jobs.done,
    log:
        jobs.log,
    wildcard_constraints:
        job=r"summarise-\d+",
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
        jobs.shell("summarise.py")


rule tidy:
    """Remove superseded working files, and the results that the config no longer asks for."""
    input:
        jobs.needs,
    output:
        jobs.done,
    log:
        jobs.log,
    wildcard_constraints:
        job=r"tidy-\d+",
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
        jobs.shell("tidy.py")
