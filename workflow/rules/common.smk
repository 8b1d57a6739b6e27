import os
import re
import sys
from pathlib import Path

# A checkout runs its own code, whether or not a copy is installed.
CHECKOUT = Path(str(workflow.current_basedir)).parent.parent
if (CHECKOUT / "obikmer_core").is_dir():
    sys.path.insert(0, str(CHECKOUT))

from obikmer_core.errors import UsageError
from obikmer_core.runtime.files import replacing_keyed
from obikmer_core.workflow import layout
from obikmer_core.workflow.snakefile_entry import RUN, RUN_VARIABLE, one_line_errors
from obikmer_core.workflow.planning import costs
from obikmer_core.workflow.planning.plan import reads_of
from obikmer_core.workflow.planning.site import numbers_in
from obikmer_core.workflow.receipts import PENDING

# Checks the config against schemas/, and reads the sheet. A `{key}` in a file's name is a hash of all that decides
# its content, and `plan` gives the names. A new key is a new file, so a job never deletes what is in use.
# A function in `params:` that takes `input` is kept out of Snakemake's records, as large values must be.
plan = RUN.open_plan(workflow, config, __name__)
project = plan.project
own_checkpoints = RUN.checkpoints_of(plan, checkpoints)
out = plan.folder.path

ENVIRONMENT = "../../envs/obikmer.yaml"
# Snakemake removes a result just before its rule runs, so that rule does no more than link it.
PUBLISH = (
    "(ln -f {params.file:q} {output:q} || (cp {params.file:q} {output:q}.tmp && mv {output:q}.tmp {output:q}))"
    " 2> {log:q}"
)


def one_of(names):
    return "|".join(map(re.escape, names)) or "(?!)"


def results(is_wanted=lambda place: True):
    return [out(target) for place, target in project.targets().items() if is_wanted(place)]


def results_under(folder):
    return results(lambda place: place.split("/")[0] == folder)


def files_under(folder, ending="", unless=()):
    """A constraint to the results in this folder. A user's file beside them is no rule's output."""
    places = [place for place in map(layout.known_as, project.result_files()) if place.split("/")[0] == folder]
    places = [place for place in places if place.endswith(ending) and not place.endswith(unless)]
    return one_of(place.partition("/")[2].removesuffix(ending) for place in places)


def logs(name):
    return out(f"logs/{plan.run}/{name}")


envvars:
    RUN_VARIABLE,


wildcard_constraints:
    key=r"\w{16}",
    genomes=r"\d+-\d+",
    partitions=r"\d+-\d+",
    filter=one_of(plan.filter_names),
    query=one_of(plan.query_names),
    profile=one_of(plan.profile_names),
    reads=one_of(plan.reads),
    sample=r"[\w-]+",
    metric=one_of(plan.distance_names),


# Snakemake goes by dates, and by records in .snakemake that may be lost. Neither shows a genome replaced by an
# older file, a deleted partition or the result of another config. So each rule that can be outdated in such a way
# has the input `due`, which is newer than its output if it is, and is ignored if not.
NOW = ".snakemake/obikmer/now"
if not plan.is_in_job:
    with replacing_keyed(NOW) as stream:
        stream.write(plan.run.encode())


def due_unless(is_current):
    def due(wildcards):
        with one_line_errors():
            return local(ancient(NOW) if plan.is_in_job or is_current(wildcards) else NOW)

    return due


def due_if_damaged(pattern):
    return due_unless(lambda w: not plan.folder.is_damaged(out(pattern.format(**w))))


def after(checkpoint, output, **wildcards):
    """A checkpoint's output. It is `ancient`, because keys and not dates say what it has changed."""
    if not plan.is_in_job:
        RUN.note_forced_rules(workflow, plan)
        getattr(own_checkpoints, checkpoint).get(**wildcards)
        with one_line_errors():
            plan.learn(output)
    return ancient(output)


def after_partition_keys(wildcards):
    return after("partition_keys", plan.batches.keys_file, key=plan.batches.key)


def after_checksum(reads):
    return after("checksum", plan.checksums(reads), reads=reads, key=plan.checksum_keys[reads])


def after_each_checksum():
    return [lambda w, reads=reads: after_checksum(reads) for reads in plan.reads]


def query_of(file):
    """The query that writes this file of queries/."""
    files = {word: project.queries[name].files.values() for word, name in plan.query_names.items()}
    return next(word for word in files if f"queries/{file}" in files[word])


def profile_of(file):
    """The profile that writes this file of profiles/."""
    return layout.word_for(next(name for name, each in project.profiles.items() if f"profiles/{file}" in each.files))


def after_new_samples(distance):
    """The checksums of a distance's new samples, if it has any."""
    reads = reads_of("distance", distance)
    return [after_checksum(reads)] if reads in plan.reads else []


def distance_of(file):
    """The entry that writes this file of distances/."""
    return layout.word_for(next(name for name, each in project.distances.items() if f"distances/{file}" in each.files))


def wait_for(manifest, pattern):
    """A job waits for its index, but only its own key says whether the index has changed for it."""

    def files(wildcards):
        has_output = os.path.exists(out(pattern.format(**wildcards)))
        is_new = not has_output and not wildcards.key.startswith(PENDING)
        return manifest(wildcards) if is_new else ancient(manifest(wildcards))

    return files


def whole_manifest(wildcards):
    return out("index/manifest.json")


def source_manifests(index):
    """The last is ours, and any others are those of `merge_with`."""
    manifests = [f"{folder}/manifest.json" for folder in index.sources]
    return plan.as_inputs(manifests[:-1]) + manifests[-1:]


def staged(pattern):
    return lambda w: plan.staged[pattern.format(**w)].path


def staged_file(wildcards, input, output):
    return os.path.join(input.staged, os.path.basename(output[0]))


def due_unless_published(pattern):
    return due_unless(lambda w: plan.is_published(pattern.format(**w)))


def threads_for(cost):
    return lambda w: plan.site.threads(cost(w))


def memory_for(cost):
    """Each retry doubles it, and the time."""
    return lambda w, threads, attempt: plan.site.mem_mb(cost(w), threads) * 2 ** (attempt - 1)


def minutes_for(cost):
    return lambda w, threads, attempt: plan.site.minutes(cost(w), threads) * 2 ** (attempt - 1)


def sized(message):
    return f"{message}; threads: {{threads}}; memory: {{resources.mem_mb}} MB"


def samples_index():
    return plan.indexes["samples" if project.archives else "index"]


def whole_index():
    return plan.indexes["index"]


def refuse_a_prefix():
    if hasattr(rules, "all") and rules.all.input[-1] != out("work/tidy.done"):
        with one_line_errors():
            raise UsageError("the module's paths cannot be moved", remedy="give `output` in its config instead")
