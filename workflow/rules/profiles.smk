route_cost = lambda w: plan.profiles[w.profile].route_cost(w.sample)


rule route:
    """Cut one sample of a profile into counted superkmers, grouped by partition."""
    input:
        checksums=lambda w: after_checksum(reads_of("profile", w.profile)),
        reads=lambda w: ancient(plan.as_inputs(plan.profiles[w.profile].samples[w.sample].all_files)),
    output:
        superkmers=out("work/route/{profile}.{sample}.{key}"),
    params:
        site=plan.site,
        settings=lambda w, input: project.params,
        sample=lambda w, input: plan.profiles[w.profile].samples[w.sample],
    log:
        logs("route-{profile}.{sample}.{key}.log"),
    benchmark:
        logs("route-{profile}.{sample}.{key}.tsv")
    threads: threads_for(route_cost)
    resources:
        mem_mb=memory_for(route_cost),
        runtime=minutes_for(route_cost),
    conda:
        ENVIRONMENT
    message:
        sized("route sample {wildcards.sample} of profile {wildcards.profile}")
    script:
        "../../scripts/route.py"


tally_cost = lambda w: plan.profiles[w.profile].tally_cost(w.sample, w.partitions)
profiled_manifest = lambda w: plan.profiles[w.profile].index.target


rule tally:
    """Count a sample's k-mers in a group of partitions, opening no others."""
    input:
        superkmers=lambda w: plan.profiles[w.profile].routed[w.sample],
        manifest=wait_for(profiled_manifest, "work/tally/{profile}.{sample}.{partitions}.{key}"),
    output:
        histograms=out("work/tally/{profile}.{sample}.{partitions}.{key}"),
    params:
        site=plan.site,
        source=lambda w: plan.profiles[w.profile].index.path,
        numbers=lambda w: numbers_in(w.partitions),
    log:
        logs("tally-{profile}.{sample}.{partitions}.{key}.log"),
    benchmark:
        logs("tally-{profile}.{sample}.{partitions}.{key}.tsv")
    threads: threads_for(tally_cost)
    resources:
        mem_mb=memory_for(tally_cost),
        runtime=minutes_for(tally_cost),
    conda:
        ENVIRONMENT
    message:
        sized("tally sample {wildcards.sample} in partitions {wildcards.partitions}")
    script:
        "../../scripts/tally.py"


compose_cost = lambda w: plan.profiles[w.profile].compose_cost()


rule compose:
    """Add up each sample's tallies, and write the profile."""
    input:
        tallies=lambda w: [file for files in plan.profiles[w.profile].tallies.values() for file in files],
        manifest=wait_for(profiled_manifest, "work/compose/{profile}.{key}"),
        due=due_if_damaged("work/compose/{profile}.{key}"),
    output:
        staged=directory(out("work/compose/{profile}.{key}")),
    params:
        site=plan.site,
        source=lambda w: plan.profiles[w.profile].index.path,
        profile=lambda w, input: plan.profiles[w.profile].profile,
        tallies=lambda w, input: plan.profiles[w.profile].tallies,
    log:
        logs("compose-{profile}.{key}.log"),
    benchmark:
        logs("compose-{profile}.{key}.tsv")
    threads: threads_for(compose_cost)
    resources:
        mem_mb=memory_for(compose_cost),
        runtime=minutes_for(compose_cost),
    conda:
        ENVIRONMENT
    message:
        sized("compose profile {wildcards.profile}")
    script:
        "../../scripts/compose.py"


rule publish_profile:
    """Put a finished profile in the place of the old one."""
    input:
        partition_keys=after_partition_keys,
        checksums=lambda w: after_checksum(reads_of("profile", profile_of(w.file))),
        staged=staged("profiles/{file}"),
        due=due_unless_published("profiles/{file}"),
    output:
        report(out("profiles/{file}"), category="Profiles", labels={"file": "{file}"}),
    params:
        file=staged_file,
    log:
        logs("publish/profiles/{file}.log"),
    wildcard_constraints:
        file=files_under("profiles"),
    localrule: True
    conda:
        ENVIRONMENT
    message:
        "publish {output}"
    shell:
        PUBLISH
