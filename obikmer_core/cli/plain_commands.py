"""The flags and the examples of the commands that have little code of their own."""

from __future__ import annotations

from argparse import ArgumentParser
from collections.abc import Callable
from typing import Any, NamedTuple

from ..options import catalogue
from ..options.option import Declaration
from . import handlers
from .flags import add_flags
from .handlers import calling, calling_by_batches


class Command(NamedTuple):
    declare: Callable[[ArgumentParser], None]  # adds its flags
    run: Callable[..., Any]  # takes them as keyword arguments
    examples: dict[str, str]  # calls by their purpose, for `--help` and docs/commands.md


def _plain(options: Declaration, run: Callable[..., Any], examples: dict[str, str]) -> Command:
    return Command(lambda parser: add_flags(parser, options), run, examples)


def _declare_reindex(parser: ArgumentParser) -> None:
    add_flags(parser, catalogue.REINDEX)
    kinds = parser.add_mutually_exclusive_group(required=True)
    for kind, content in (("exact", "sequences"), ("hybrid", "both"), ("approx", "fingerprints")):
        kinds.add_argument(
            f"--{kind}", dest="evidence", action="store_const", const=kind, help=f"keep {content}"
        )
    parser.epilog = "From a hybrid index, and without --fp, -z and --evidence-bits default to its own."


def _declare_init(parser: ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="where to write the project")
    kind = parser.add_mutually_exclusive_group()
    kind.add_argument("--example", action="store_true", help="write a small project that runs as it is")
    kind.add_argument("--module", action="store_true", help="write a Snakefile that uses ours as a module")


def _declare_run(parser: ArgumentParser) -> None:
    parser.usage = "obikmer run CONFIG [OPTION]... [TARGET]... [SNAKEMAKE OPTION]..."
    parser.epilog = (
        "A target is a result's path, or one of index, filters, queries, profiles and distances. "
        "Other options go to Snakemake: -n shows what would be done, --config KEY=VALUE overrides the config, "
        "--jobs N limits the jobs on a cluster, and -F does everything again."
    )
    parser.add_argument("config", metavar="CONFIG", help="a YAML file; `obikmer init` writes one")
    parser.add_argument(
        "--profile",
        action="append",
        metavar="NAME",
        help="local (default), slurm, generic, or a Snakemake profile of your own",
    )
    parser.add_argument("--verbose", action="store_true", help="show Snakemake's own messages too")
    parser.add_argument("-c", "--cores", metavar="N", help="the same as --threads")


PLAIN_COMMANDS = {
    "index": _plain(
        catalogue.INDEX,
        handlers.index,
        {
            "Index each file as a genome": "obikmer index -o genomes.idx genomes/*.fna.gz",
            "Index the read sets of a sheet with their counts, less the k-mers seen once": (
                "obikmer index -o reads.idx --samples samples.tsv --with-counts --min-abundance 2"
            ),
        },
    ),
    "reindex": Command(
        _declare_reindex,
        calling("reindex"),
        {
            "Keep only 4-bit fingerprints, which are smaller than the sequences of one or a few genomes": (
                "obikmer reindex host.idx -o fingerprints.idx --approx -z 3 --evidence-bits 4"
            ),
        },
    ),
    "verify": _plain(
        catalogue.VERIFY,
        handlers.verify,
        {
            "Check an index after copying it": "obikmer verify genomes.idx",
        },
    ),
    "estimate": _plain(
        catalogue.ESTIMATE,
        handlers.estimate,
        {
            "See what 8-bit fingerprints, asked for three in a row, would give": (
                "obikmer estimate -z 3 --evidence-bits 8 --n-kmers 100000000"
            ),
        },
    ),
    "compile": _plain(
        [],
        handlers.compile_kernels,
        {
            "Compile on four CPUs, once after installing": "obikmer compile -T 4",
        },
    ),
    "init": Command(
        _declare_init,
        handlers.init,
        {
            "Write a small project that runs as it is": "obikmer init demo --example",
        },
    ),
    "run": Command(
        _declare_run,
        handlers.run_workflow,
        {
            "See what would be done": "obikmer run config.yaml -n",
            "Run on Slurm, 50 jobs at a time": "obikmer run config.yaml --profile slurm --jobs 50",
        },
    ),
    "query": _plain(
        catalogue.QUERY,
        calling_by_batches("query"),
        {
            "Name the species of each read": (
                "obikmer query genomes.idx reads.fq.gz --classify-by species -o classified.tsv"
            ),
            "Remove a host's reads from pairs": (
                "obikmer query host.idx R1.fq R2.fq --blacklist '*' --keep-titles -o clean1.fq --output2 clean2.fq"
            ),
            "Classify many samples, with one table of them all": (
                "obikmer query genomes.idx --samples reads.tsv --classify-by species -o classified --summary all.tsv"
            ),
        },
    ),
    "search": _plain(
        catalogue.SEARCH,
        calling_by_batches("search"),
        {
            "List the genomes that carry each gene": "obikmer search genomes.idx genes.fa -o carriers.tsv",
            "Count the carriers in each species": "obikmer search genomes.idx genes.fa --by species",
        },
    ),
    "profile": _plain(
        catalogue.PROFILE,
        calling("profile"),
        {
            "List the species of a sample, with their abundance": (
                "obikmer profile genomes.idx R1.fq R2.fq --by species -o profile.tsv"
            ),
        },
    ),
    "merge": _plain(
        catalogue.MERGE,
        calling("merge"),
        {
            "Add new genomes to an index": "obikmer merge -o all.idx genomes.idx new.idx",
        },
    ),
    "filter": _plain(
        catalogue.FILTER,
        calling("filter"),
        {
            "Keep the k-mers that all genomes of a species have, and no other genome": (
                "obikmer filter genomes.idx -o markers.idx --ingroup species=aureus --outgroup '*'"
            ),
        },
    ),
    "dump": _plain(
        catalogue.DUMP,
        calling("dump"),
        {
            "Look at ten k-mers that all genomes share": "obikmer dump genomes.idx --min-frac 1 --head 10",
        },
    ),
    "unitig": _plain(
        catalogue.UNITIG,
        calling("unitig"),
        {
            "Write the sequences that only one species has": (
                "obikmer unitig genomes.idx --ingroup species=aureus --outgroup '*' -o markers.fasta"
            ),
        },
    ),
    "regions": _plain(
        catalogue.REGIONS,
        calling("regions"),
        {
            "Find the parts of a genome that only its species has": (
                "obikmer regions genomes.idx COL.fna --ingroup species=aureus --outgroup '*' -o markers.bed"
            ),
        },
    ),
    "distance": _plain(
        catalogue.DISTANCE,
        calling("distance"),
        {
            "Write Mash distances and their tree": (
                "obikmer distance genomes.idx --metric mash -o mash.csv --nj mash.nwk"
            ),
            "Type a new isolate by its nearest, if that is within 500 SNPs": (
                "obikmer distance isolates.idx new.fa --metric snps --nearest 1 --within 500 --by serotype"
            ),
            "Find the three indexed skims that are nearest to a new one": (
                "obikmer distance skims.idx new.fq.gz --metric divergence --nearest 3 --by species"
            ),
        },
    ),
    "snps": _plain(
        catalogue.SNPS,
        calling("snps"),
        {
            "Align the variable sites of one cluster, for IQ-TREE": (
                "obikmer snps isolates.idx --genomes cluster=3 -o snps.fasta"
            ),
            "Place them on a reference": "obikmer snps isolates.idx --reference COL.fna -o snps.vcf",
        },
    ),
    "cluster": _plain(
        catalogue.CLUSTER,
        calling("cluster"),
        {
            "Find lineages": "obikmer cluster isolates.idx --within 0.003 --linkage average -o lineages.csv",
            "Find outbreaks again, and keep their names": (
                "obikmer cluster isolates.idx --metric snps --within 20 --previous old.csv -o new.csv"
            ),
        },
    ),
    "select": _plain(
        catalogue.SELECT,
        calling("select"),
        {
            "Make one column of each species": "obikmer select genomes.idx -o species.idx --aggregate-by species",
        },
    ),
    "rebuild": _plain(
        catalogue.REBUILD,
        calling("rebuild"),
        {
            "Fold the layers that merges have added into one": "obikmer rebuild all.idx -o compact.idx",
        },
    ),
    "superkmer": _plain(
        catalogue.SUPERKMER,
        calling("superkmer"),
        {
            "Cut a genome into superkmers": "obikmer superkmer COL.fna -k 21 -m 11 -o superkmers.fasta",
        },
    ),
}
