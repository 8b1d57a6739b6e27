# What the rules of all jobs have in common. The plan says what each job takes, and what it is told.


def output_of(wildcards):
    return out(f"work/{wildcards.step}/{wildcards.job}")


def step_of(wildcards):
    return plan.steps.by_output[output_of(wildcards)]


def inputs_of(wildcards):
    step, is_done = step_of(wildcards), plan.steps.is_done(output_of(wildcards))
    is_done = is_done and not step.follows_inputs and ("results" not in step.inputs or plan.are_others_published())
    return {name: unless_done(files, is_done) for name, files in step.inputs.items()}


def threads_of(wildcards):
    return plan.site.threads(step_of(wildcards).cost())


# Each retry doubles the memory and the time.
RESOURCES = {
    "mem_mb": lambda w, threads, attempt: plan.site.mem_mb(step_of(w).cost(), threads) * 2 ** (attempt - 1),
    "runtime": lambda w, threads, attempt: plan.site.minutes(step_of(w).cost(), threads) * 2 ** (attempt - 1),
}
# A function that takes `input` is kept out of Snakemake's records, as large values must be.
PARAMS = {"title": lambda w: step_of(w).title, "site": plan.site, "step": lambda w, input: step_of(w)}
MESSAGE = "{params.title}; threads: {threads}; memory: {resources.mem_mb} MB"


def job_rule(name, output=str, step=None, job=r"[\w.-]+"):
    """Its script and its folder in work/ are named by `step`, or else like itself. `output` flags that."""
    step = step or name

    rule:
        name:
            name
        input:
            unpack(inputs_of),
        output:
            output(out("work/{step}/{job}")),
        wildcard_constraints:
            step=step,
            job=job,
        params:
            **PARAMS,
        log:
            logs("{step}-{job}.log"),
        benchmark:
            logs("{step}-{job}.tsv")
        threads: threads_of
        resources:
            **RESOURCES,
        conda:
            ENVIRONMENT
        message:
            MESSAGE
        script:
            f"../scripts/{step}.py"


def job_checkpoint(name, body=None, is_local=False):
    """A job that finds keys. Until it has run, those of the jobs after it start with `pending`."""

    checkpoint:
        name:
            name
        input:
            unpack(inputs_of),
        output:
            out("work/{step}/{job}"),
        wildcard_constraints:
            step=name,
            job=r"[\w.-]+",
        params:
            **PARAMS,
        log:
            logs("{step}-{job}.log"),
        benchmark:
            logs("{step}-{job}.tsv")
        threads: threads_of
        resources:
            **RESOURCES,
        localrule: is_local
        conda:
            ENVIRONMENT
        message:
            MESSAGE
        script:
            f"../scripts/{body or name}.py"
