"""The flags of each command. Each lands on the keyword argument of the same name in the API."""

from __future__ import annotations

from argparse import ArgumentParser
from typing import Any

from ..options import AGGREGATE_OPERATIONS, MATRIX_FORMATS, METRICS, QUERY_FORMATS


def _switch(group: Any, flag: str, help: str) -> None:
    group.add_argument(flag, action="store_true", help=help)


def _number(group: Any, *names: str, help: str, kind: type = int) -> None:
    group.add_argument(*names, type=kind, metavar="N" if kind is int else "X", help=help)


def common(parser: ArgumentParser) -> None:
    _number(parser, "-T", "--threads", help="default: the CPUs that this process may use")
    _switch(parser, "--quiet", "show only warnings and errors")


def source(parser: ArgumentParser) -> None:
    parser.add_argument("index", metavar="INDEX")


def _output_file(parser: ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--output", metavar="FILE", help="default: standard output; .gz and .zst compress"
    )


def _output_index(parser: ArgumentParser) -> None:
    parser.add_argument("-o", "--output", metavar="DIR", required=True, help="the index to write")
    _switch(parser, "--force", "replace an index there; it stays whole until the new one is complete")


def _sequences(parser: ArgumentParser) -> None:
    parser.add_argument(
        "inputs",
        nargs="*",
        default=[],
        metavar="FILE",
        help="sequence files or folders; default: standard input (-)",
    )
    parser.add_argument("--reference", metavar="FASTA", help="the reference of CRAM input")


def _memory(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--max-memory", metavar="SIZE", help="default: 4G, or half of the memory allowed if less"
    )
    parser.add_argument("--tmp-dir", metavar="DIR", help="where to spill; default: beside the output")


def _partitioning(group: Any, minimizer_default: str, bits_default: str) -> None:
    _number(
        group,
        "-m",
        "--minimizer-size",
        help=f"odd, from 3 to below the stored length; default: {minimizer_default}",
    )
    _number(group, "--n-bits", help=f"2^N partitions, 0 to 14; default: {bits_default}")


def _kmers(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("k-mers")
    _number(group, "-k", "--kmer-size", help="11 to 31; default: 31")
    _partitioning(group, "17, or 2/3 of a length below 24", "8")
    _number(group, "--theta", kind=float, help="drop k-mers of lower entropy, 0 (none) to 1; default: 0.7")
    _number(group, "--level-max", help="the longest word that the entropy looks at, 1 to 6; default: 6")


def _fingerprints(group: Any) -> None:
    _number(group, "-z", "--findere-z", help="store (k - z + 1)-mers, and ask for z in a row; default: 1")
    _number(group, "--evidence-bits", help="bits in a fingerprint, 1 to 32; default: 8")
    _number(group, "--fp", kind=float, help="choose the bits, or z, to reach this false-positive rate")


def _quorums(parser: ArgumentParser) -> None:
    group = parser.add_argument_group(
        "choosing k-mers", "A PREDICATE is *, key=a|b, key!=a|b, key~path or key!~path. Bounds are inclusive."
    )
    group.add_argument(
        "--ingroup", action="append", metavar="PREDICATE", help="ANDed; alone, means --min-frac 1"
    )
    group.add_argument(
        "--outgroup", action="append", metavar="PREDICATE", help="ORed; alone, means --max-outgroup-count 0"
    )
    for infix, name in (("", "ingroup"), ("outgroup-", "outgroup")):
        for bound, word in (("min", "least"), ("max", "most")):
            _number(group, f"--{bound}-{infix}count", help=f"in at {word} N genomes of the {name}")
            _number(
                group, f"--{bound}-{infix}frac", kind=float, help=f"in at {word} this share of the {name}"
            )
    _number(group, "--min-total-count", help="the least sum of values over all genomes")
    _number(group, "--max-total-count", help="the greatest sum of values over all genomes")
    _number(group, "--presence-threshold", help="present means a value greater than N; default: 0")


def index(parser: ArgumentParser) -> None:
    _sequences(parser)
    _output_index(parser)
    group = parser.add_argument_group("genomes")
    group.add_argument(
        "--samples", metavar="SHEET", help="a TSV or CSV with label, path and metadata columns"
    )
    group.add_argument("--label", metavar="NAME", help="make one genome of all inputs; default: one per file")
    group.add_argument("--meta", action="append", metavar="KEY=VALUE", help="metadata for every genome")
    _switch(group, "--with-counts", "store counts, not only presence")
    _number(group, "--min-abundance", help="drop, per genome, k-mers seen fewer times; default: 1")
    _number(group, "--max-abundance", help="drop, per genome, k-mers seen more times")
    _kmers(parser)
    group = parser.add_argument_group("approximate evidence")
    _switch(group, "--approx", "fingerprints in place of sequences")
    _switch(group, "--hybrid", "fingerprints and sequences")
    _fingerprints(group)
    _memory(parser)


def query(parser: ArgumentParser) -> None:
    source(parser)
    _sequences(parser)
    _output_file(parser)
    parser.add_argument("--format", choices=QUERY_FORMATS, help="default: fasta")
    group = parser.add_argument_group("matching")
    _number(
        group, "-z", "--findere-z", help="stored words in a row that confirm a position; default: the index's"
    )
    _switch(group, "--strict", "on a hybrid index, check against the sequences")
    _switch(group, "--force-presence", "count positions, and not their counts")
    _number(group, "--presence-threshold", help="present means a value of at least N; default: 1")
    _switch(group, "--keep-short", "write the sequences shorter than k too")
    group = parser.add_argument_group("keys")
    _switch(group, "--count-missing", "add kmer_missing")
    _switch(group, "--detail", "add coverage: a value per genome and position")
    _switch(group, "--mismatch", "add kmer_mismatch_matches: k-mers one substitution away")
    _switch(group, "--sparse", "leave the zeros out of kmer_strict_matches")
    _switch(group, "--no-matches", "leave kmer_strict_matches out")
    group = parser.add_argument_group("classifying and filtering")
    _switch(group, "--classify", "add the best genomes and their score")
    group.add_argument("--classify-by", metavar="KEY", help="classify into the groups of a metadata key")
    _number(group, "--min-score", kind=float, help="the least share of positions that counts; default: 0")
    group.add_argument("--summary", metavar="FILE", help="a TSV of sequences per class")
    for flag, verb in (("--whitelist", "write only"), ("--blacklist", "leave out")):
        group.add_argument(
            flag, action="append", metavar="PREDICATE", help=f"{verb} what matches these genomes"
        )
    group.add_argument("--rejected", metavar="FILE", help="where the other sequences go")
    group = parser.add_argument_group("pairs")
    group.add_argument("--paired", nargs=2, metavar=("R1", "R2"), help="score mates together")
    group.add_argument("--output2", metavar="FILE", help="second mates; default: interleaved")
    group.add_argument("--rejected2", metavar="FILE", help="rejected second mates; default: interleaved")


def merge(parser: ArgumentParser) -> None:
    parser.add_argument(
        "indexes", nargs="+", metavar="INDEX", help="the first keeps its layers: put the largest there"
    )
    _output_index(parser)
    parser.add_argument("--mode", choices=("presence", "count"), help="default: presence")
    _switch(parser, "--rename-duplicates", "give a repeated label the first free name of NAME.1, NAME.2...")


def filter(parser: ArgumentParser) -> None:
    source(parser)
    _output_index(parser)
    _quorums(parser)


def dump(parser: ArgumentParser) -> None:
    source(parser)
    _output_file(parser)
    _number(parser, "--head", help="stop at the Nth passing k-mer")
    _quorums(parser)


def unitig(parser: ArgumentParser) -> None:
    source(parser)
    _output_file(parser)
    _switch(parser, "--gfa", "GFA 1 with links, in place of FASTA")
    _memory(parser)
    _quorums(parser)


def distance(parser: ArgumentParser) -> None:
    source(parser)
    _output_file(parser)
    parser.add_argument(
        "--metric", choices=METRICS, metavar="NAME", help=f"{', '.join(METRICS)}; default: jaccard"
    )
    _number(parser, "--presence-threshold", help="set metrics keep the counts of at least N; default: 1")
    parser.add_argument("--format", choices=MATRIX_FORMATS, help="default: csv")
    parser.add_argument("--nj", metavar="FILE", help="a neighbour-joining tree, in Newick")
    parser.add_argument("--upgma", metavar="FILE", help="a UPGMA tree, in Newick")
    parser.add_argument("--shared-kmers", metavar="FILE", help="the matrix of shared k-mer counts")


def select(parser: ArgumentParser) -> None:
    source(parser)
    _output_index(parser)
    parser.add_argument("--select", action="append", metavar="A,B", help="keep these genomes, in this order")
    parser.add_argument("--drop", action="append", metavar="A,B", help="remove these genomes")
    parser.add_argument(
        "--group", action="append", metavar="NAME:PREDICATE", help="one column for these genomes"
    )
    parser.add_argument("--aggregate-by", metavar="KEY", help="one column per value of a metadata key")
    parser.add_argument(
        "--aggregate-op", choices=AGGREGATE_OPERATIONS, help="default: sum with counts, else any"
    )


def annotate(parser: ArgumentParser) -> None:
    source(parser)
    _output_file(parser)
    parser.add_argument("--csv", metavar="SHEET", help="set metadata by label; an empty cell removes its key")
    parser.add_argument("--rename", action="append", metavar="OLD=NEW", help="change a label")
    _switch(parser, "--dump", "print the metadata as CSV")


def rebuild(parser: ArgumentParser) -> None:
    source(parser)
    _output_index(parser)
    _partitioning(parser, "the source's", "the source's")
    _memory(parser)


def reindex(parser: ArgumentParser) -> None:
    source(parser)
    _output_index(parser)
    kinds = parser.add_mutually_exclusive_group(required=True)
    for kind, content in (("exact", "sequences"), ("hybrid", "both"), ("approx", "fingerprints")):
        kinds.add_argument(
            f"--{kind}", dest="evidence", action="store_const", const=kind, help=f"keep {content}"
        )
    _fingerprints(parser)


def estimate(parser: ArgumentParser) -> None:
    _output_file(parser)
    _number(parser, "-k", "--kmer-size", help="default: 31")
    _fingerprints(parser)
    _number(parser, "--read-length", help="for the rate per read; default: 150")
    _number(parser, "--n-kmers", help="distinct k-mers, for the size; default: 5000000")
    _number(parser, "--n-bits", help="2^N partitions, for the size; default: 8")
    _switch(parser, "--json", "print JSON")


def stats(parser: ArgumentParser) -> None:
    source(parser)
    _output_file(parser)
    _switch(parser, "--json", "print JSON")
    _switch(parser, "--spectrum", "print each genome's abundance spectrum")


def superkmer(parser: ArgumentParser) -> None:
    _sequences(parser)
    _output_file(parser)
    _kmers(parser)
