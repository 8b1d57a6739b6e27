summarise_cost = lambda w: costs.report(len(project.genomes), len(project.distances))


rule summarise:
    """Write report.html and provenance.json."""
    input:
        results=results(lambda place: place not in (layout.REPORT, layout.PROVENANCE)),
        checksums=ancient([plan.checksums(reads) for reads in plan.reads]),
        due=due_if_damaged("work/summarise/{key}"),
    output:
        staged=directory(out("work/summarise/{key}")),
    params:
        site=plan.site,
        project=project,
        keys_file=plan.batches.keys_file,
        batches=lambda w, input: list(plan.batches.receipts.values()),
    log:
        logs("summarise-{key}.log"),
    benchmark:
        logs("summarise-{key}.tsv")
    threads: threads_for(summarise_cost)
    resources:
        mem_mb=memory_for(summarise_cost),
        runtime=minutes_for(summarise_cost),
    conda:
        ENVIRONMENT
    message:
        sized("write the report and the provenance")
    script:
        "../../scripts/summarise.py"


rule publish_report:
    """Put the report or the provenance in the place of the old one."""
    input:
        after_each_checksum(),
        partition_keys=after_partition_keys,
        staged=staged("{file}"),
        due=due_unless_published("{file}"),
    output:
        report(out("{file}"), category="Overview", labels={"file": "{file}"}),
    params:
        file=staged_file,
    log:
        logs("publish/{file}.log"),
    wildcard_constraints:
        file=one_of([layout.REPORT, layout.PROVENANCE]),
    localrule: True
    conda:
        ENVIRONMENT
    message:
        "publish {output}"
    shell:
        PUBLISH


STOOD_FOR = {layout.known_as(file): file for file in project.result_files() if layout.known_as(file) != file}


rule publish_unnameable:
    """Put a result whose name reads as a wildcard, as `a{b}` does, in the place of the old one."""
    input:
        after_each_checksum(),
        partition_keys=after_partition_keys,
        staged=lambda w: plan.staged[STOOD_FOR[w.stand_in]].path,
        due=due_unless(lambda w: plan.is_published(STOOD_FOR[w.stand_in])),
    output:
        touch(out("{stand_in}")),
    params:
        file=lambda w, input: os.path.join(input.staged, os.path.basename(STOOD_FOR[w.stand_in])),
        result=lambda w: out(STOOD_FOR[w.stand_in]),
        folder=lambda w: os.path.dirname(out(STOOD_FOR[w.stand_in])),
    log:
        logs("publish/{stand_in}.log"),
    wildcard_constraints:
        stand_in=one_of(STOOD_FOR),
    localrule: True
    conda:
        ENVIRONMENT
    message:
        "publish {params.result}"
    shell:
        "(mkdir -p {params.folder:q} && rm -f {params.result:q}) 2> {log:q} && "
        "(ln {params.file:q} {params.result:q} || "
        "(cp {params.file:q} {params.result:q}.tmp && mv {params.result:q}.tmp {params.result:q})) 2> {log:q}"


rule tidy:
    """Remove superseded working files, and the results that the config no longer asks for."""
    input:
        after_each_checksum(),
        partition_keys=after_partition_keys,
        results=results(),
        due=due_unless(lambda w: not any(plan.leftovers())),
    output:
        touch(out("work/tidy.done")),
    params:
        site=plan.site,
        leftovers=lambda w, input: plan.leftovers(),
        kept=lambda w, input: list(project.targets()),
    log:
        logs("tidy.log"),
    benchmark:
        logs("tidy.tsv")
    localrule: True
    conda:
        ENVIRONMENT
    message:
        "remove superseded files"
    script:
        "../../scripts/tidy.py"
