"""The commands that only pass their declared options to their function in the API."""

from __future__ import annotations

from argparse import ArgumentParser
from collections.abc import Callable
from typing import Any, NamedTuple

from ..options import catalogue
from ..options.option import Declaration
from .flags import add_flags
from .handlers import calling, calling_by_batches


class Command(NamedTuple):
    declare: Callable[[ArgumentParser], None]  # adds its flags
    run: Callable[..., Any]  # takes them as keyword arguments
    examples: dict[str, str]  # calls by their purpose, for `--help` and docs/commands.md


def _plain(options: Declaration, run: Callable[..., None], examples: dict[str, str]) -> Command:
    return Command(lambda parser: add_flags(parser, options), run, examples)


PLAIN_COMMANDS = {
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
            "Find the three indexed skims that are nearest to a new one": (
                "obikmer distance skims.idx new.fq.gz --metric divergence --nearest 3 --by species"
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
