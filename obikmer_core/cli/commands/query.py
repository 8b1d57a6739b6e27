"""`obikmer query`."""

from __future__ import annotations

import os
from argparse import ArgumentParser
from typing import Any

from ...options import QUERY_FORMATS
from .. import flags
from ..handlers import calling

EXAMPLES = {
    "Name the species of each read": (
        "obikmer query genomes.idx reads.fq.gz --classify-by species -o classified.tsv"
    ),
    "Remove a host's reads from pairs": (
        "obikmer query host.idx --paired R1.fq R2.fq --blacklist '*' --keep-titles "
        "-o clean1.fq --output2 clean2.fq"
    ),
}


def declare(parser: ArgumentParser) -> None:
    flags.source(parser)
    flags.sequences(parser)
    flags.output_file(parser)
    parser.add_argument(
        "--format", choices=QUERY_FORMATS, help="default: as the name of each output says, or fasta"
    )
    group = parser.add_argument_group("matching")
    flags.number(
        group, "-z", "--findere-z", help="stored words in a row that confirm a position; default: the index's"
    )
    flags.switch(group, "--strict", "on a hybrid index, check against the sequences")
    flags.switch(group, "--force-presence", "count positions, and not their counts")
    flags.number(group, "--presence-threshold", help="present means a value of at least N; default: 1")
    flags.switch(group, "--keep-short", "write the sequences shorter than k too")
    group = parser.add_argument_group("keys")
    flags.switch(group, "--count-missing", "add kmer_missing")
    flags.switch(group, "--detail", "add coverage: a value per genome and position")
    flags.switch(group, "--mismatch", "add kmer_mismatch_matches: k-mers one substitution away")
    flags.switch(group, "--sparse", "leave the zeros out of kmer_strict_matches")
    flags.switch(group, "--no-matches", "leave kmer_strict_matches out")
    flags.switch(group, "--keep-titles", "write titles exactly as they came, with no keys")
    group = parser.add_argument_group("classifying and filtering")
    flags.switch(group, "--classify", "add the best genomes and their score")
    group.add_argument("--classify-by", metavar="KEY", help="classify into the groups of a metadata key")
    flags.number(
        group, "--min-score", kind=float, help="the least share of positions that counts; default: 0"
    )
    flags.number(group, "--min-kmers", help="the fewest positions that a score may rest on; default: 1")
    group.add_argument("--summary", metavar="FILE", help="a TSV of sequences per class")
    for flag, verb in (("--whitelist", "write only"), ("--blacklist", "leave out")):
        group.add_argument(
            flag, action="append", metavar="PREDICATE", help=f"{verb} what matches these genomes"
        )
    group.add_argument("--rejected", metavar="FILE", help="where the other sequences go")
    group.add_argument(
        "--stats", metavar="FILE", help="JSON of the sequences and bases read, written and removed"
    )
    group = parser.add_argument_group("lineages")
    group.add_argument(
        "--lca", metavar="KEY", help="add lineage: the deepest taxon that holds the best groups of KEY"
    )
    group.add_argument(
        "--ranks", metavar="RANK,...", help="the ranks of lineages that name none, from the top"
    )
    group.add_argument(
        "--kraken-report", metavar="FILE", help="reads or pairs per taxon, as Kraken2 reports them"
    )
    group = parser.add_argument_group("pairs")
    group.add_argument(
        "--paired",
        nargs=2,
        action="append",
        metavar=("R1", "R2"),
        help="score mates together; repeat for lanes",
    )
    flags.switch(group, "--interleaved", "the mates are neighbours in each input")
    group.add_argument("--output2", metavar="FILE", help="second mates; default: interleaved")
    group.add_argument("--rejected2", metavar="FILE", help="rejected second mates; default: interleaved")


def run(**options: Any) -> None:
    # Batches leave most of their arrays unused, and a huge page is cleared whole, with the GIL held.
    os.environ.setdefault("NUMPY_MADVISE_HUGEPAGE", "0")
    calling("query")(**options)
