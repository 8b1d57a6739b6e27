# A result waits in the output of its job. Snakemake removes the old one just before the rule of its name runs, so
# that rule does no more than link it. If the name reads as a wildcard, as `a{b}` does, an empty file stands in for it.
# The file has the old result's permissions, and a copy keeps them. Its temporary name is this writer's alone.

PUBLISH = (
    "(mkdir -p {params.folder:q}; [ {params.file:q} -ef {params.result:q} ] || "
    "{{ rm -f {params.aside:q}.*; aside=$(mktemp -u {params.aside:q}.XXXXXXXX); "
    'for copy in {params.copiers:q}; do $copy {params.file:q} "$aside" && break; done '
    '&& mv -f "$aside" {params.result:q}; }} && touch {input.due:q} {output:q}) 2> {log:q}'
)
COPIERS = ["cp -p", "cp"]  # the first fails where permissions cannot be set
PUBLISHING = {
    "file": lambda w: plan.unpublished_file(PLACES[w.file]),
    "result": lambda w: out(PLACES[w.file]),
    "folder": lambda w: os.path.dirname(out(PLACES[w.file])) or ".",
    "aside": lambda w: out(re.sub("[^/]*$", r".\g<0>.partial", PLACES[w.file], count=1)),
}


def after_its_checkpoints(wildcards):
    return after(plan.jobs[plan.results[PLACES[wildcards.file]]].checkpoints)


def sources_of(wildcards):
    place = PLACES[wildcards.file]
    plan.asked.add(place)
    output = plan.results[place]
    is_current = plan.is_in_job or plan.is_current(place)
    if not is_current:  # its job may have run before the result was made private
        narrow_to(plan.unpublished_file(place), out(place))
    return {
        "checkpoints": ancient(plan.jobs[output].checkpoints),
        "made": unless_done(output, is_current),
        "due": due(out(wildcards.file), is_current),
    }


def files_like(pattern):
    """A constraint to the results whose place matches, and that no earlier rule has. A user's file is no rule's output."""
    files = [file for file in unclaimed if re.fullmatch(pattern, PLACES[file], re.DOTALL)]
    unclaimed.difference_update(files)
    return "|".join(map(re.escape, sorted(files))) or "(?!)"


unclaimed = set(PLACES)


def publish_rule(name, pattern, category=None):
    """With a `category`, its results are in Snakemake's own `--report`."""
    file = out("{file}")

    rule:
        name:
            name
        input:
            after_its_checkpoints,
            unpack(sources_of),
        output:
            report(file, category=category, labels={"file": "{file}"}) if category else file,
        wildcard_constraints:
            file=files_like(pattern),
        params:
            **PUBLISHING,
            copiers=["ln", *COPIERS],
        log:
            logs("publish/{file}.log"),
        localrule: True
        conda:
            ENVIRONMENT
        message:
            "publish {params.result}"
        shell:
            PUBLISH


def publish_index_rule(name, folder):
    """Rules know an index by its manifest, which stays readable throughout: `finish` has swapped any older one.

    It is a checkpoint because Snakemake looks at no job below one that is to run, until a checkpoint has run.
    """

    checkpoint:
        name:
            name
        input:
            after_its_checkpoints,
            unpack(sources_of),
        output:
            update(out("{file}")),
        wildcard_constraints:
            file=files_like(f"{folder}/manifest.json"),
        params:
            **PUBLISHING,
            copiers=COPIERS,
        log:
            logs("publish/{file}.log"),
        localrule: True
        conda:
            ENVIRONMENT
        message:
            "publish {params.result}"
        shell:
            PUBLISH


def before_tidying(wildcards):
    is_current = plan.is_in_job or not (plan.has_unknown_keys or plan.tidy_plan().has_work)
    return {
        "checkpoints": ancient(plan.checkpoints),
        "results": unless_done(results_under(), is_current and os.path.exists(out(layout.TIDIED))),
        "due": due(out(layout.TIDIED), is_current),
    }
