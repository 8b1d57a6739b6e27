"""The options of each command.

The command line's flags, the checks and the `help()` of the Python functions, and the config's schema are all
made from these lists. A function's signature gives the defaults.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import inf

from ..params import (
    MAX_COUNT,
    MAX_EVIDENCE_BITS,
    MAX_KMER_SIZE,
    MAX_LEVEL,
    MAX_N_BITS,
    MAX_Z,
    MIN_KMER_SIZE,
    MIN_MINIMIZER_SIZE,
)
from . import choices
from .option import Option, Section, Takes, choice, count, integer, number, output, path, switch, text, texts

THREADS = integer("threads", 1, inf, "default: the CPUs that this process may use", "-T")
COMMON = Section("", [THREADS, switch("quiet", "show only warnings and errors")])

_SOURCE = Option("index", Takes.PATH, "the folder of an index", "INDEX", is_operand=True, is_required=True)
_INPUTS = Option(
    "inputs", Takes.PATHS, "sequence files or folders; default: standard input (-)", "FILE", is_operand=True
)
REFERENCE = path("reference", "FASTA", "the reference of CRAM input")
_OUTPUT_FILE = Option(
    "output", Takes.PATH, "default: standard output; .gz, .bgz, .zst, .bz2 and .xz compress", "FILE", "-o"
)
_NEW_INDEX = [
    Option("output", Takes.PATH, "the index to write", "DIR", "-o", is_required=True),
    switch("force", "replace an index there; it stays whole until the new one is complete"),
]
_MEMORY = [
    Option("max_memory", Takes.SIZE, "default: 4G, or half of the memory allowed if less", "SIZE"),
    path("tmp_dir", "DIR", "where to spill; default: beside the output"),
]
_SCRATCH = path("tmp_dir", "DIR", "where to spill; default: beside the output file, or the system's")
_KMER_SIZE = integer("kmer_size", MIN_KMER_SIZE, MAX_KMER_SIZE, "11 to 31; default: 31", "-k")
_FINDERE_Z = integer(
    "findere_z", 1, MAX_Z, "store (k - z + 1)-mers, and ask for z in a row; default: 1", "-z"
)
_FINGERPRINTS = [
    _FINDERE_Z,
    integer("evidence_bits", 1, MAX_EVIDENCE_BITS, "bits in a fingerprint, 1 to 32; default: 8"),
    number("fp", 0, 1, "choose the bits, or z, to reach this false-positive rate"),
]


def _format(formats: Sequence[str]) -> Option:
    return choice("format", formats, f"default: as the name of the output says, or {formats[0]}")


def _n_bits(help: str) -> Option:
    return integer("n_bits", 0, MAX_N_BITS, help)


def _partitioning(minimizer_default: str, bits_default: str) -> list[Option]:
    help = f"odd, from 3 to below the stored length; default: {minimizer_default}"
    return [
        integer(
            "minimizer_size",
            MIN_MINIMIZER_SIZE,
            MAX_KMER_SIZE - 2,
            help,
            "-m",
            "an odd number from 3 to below k",
        ),
        _n_bits(f"2^N partitions, 0 to 14; default: {bits_default}"),
    ]


def _paired(help: str) -> Option:
    return Option("paired", Takes.MATES, f"{help}; repeat for lanes")


def _ranks(help: str) -> Option:
    return Option("ranks", Takes.LIST, help, "RANK,...")


_ALLOW_UNMATCHED = switch(
    "allow_unmatched", "go on when a key, value or class matches no genome, or a threshold cannot be met"
)
_INTERLEAVED = switch("interleaved", "each two neighbours are mates, whatever their names")
_DEDUP = switch("dedup", "count a sequenced fragment once: leave out duplicates, and what mates overlap")
_RAW = switch("raw", "take each record as it stands: find no mates, adapters, circles or counts in titles")
_USE_COUNTS = switch("use_counts", "with --raw, still count a record as often as its title says")
_KMERS = Section(
    "k-mers",
    [
        _KMER_SIZE,
        *_partitioning("17, or 2/3 of a length below 24", "8"),
        number("theta", 0, 1, "drop k-mers of lower entropy, 0 (none) to 1; default: 0.7"),
        integer("level_max", 1, MAX_LEVEL, "the longest word that the entropy looks at, 1 to 6; default: 6"),
    ],
)
QUORUMS = Section(
    "choosing k-mers",
    [
        texts("ingroup", "PREDICATE", "ANDed; alone, means --min-frac 1"),
        texts("outgroup", "PREDICATE", "ORed; alone, means --max-outgroup-count 0"),
        count("min_count", "in at least N genomes of the ingroup"),
        number("min_frac", 0, 1, "in at least this share of the ingroup"),
        count("max_count", "in at most N genomes of the ingroup"),
        number("max_frac", 0, 1, "in at most this share of the ingroup"),
        count("min_outgroup_count", "in at least N genomes of the outgroup"),
        number("min_outgroup_frac", 0, 1, "in at least this share of the outgroup"),
        count("max_outgroup_count", "in at most N genomes of the outgroup"),
        number("max_outgroup_frac", 0, 1, "in at most this share of the outgroup"),
        count("min_total_count", "the least sum of values over all genomes"),
        count("max_total_count", "the greatest sum of values over all genomes"),
        count(
            "presence_threshold",
            "present means a value greater than N; auto leaves out the ingroup's read errors; default: 0",
        )._replace(word=choices.AUTO, expected="auto, or a whole number from 0"),
        _ALLOW_UNMATCHED,
        output("explain", "a TSV of the k-mers that would pass without each genome"),
    ],
    "A PREDICATE is *, key=a|b, key!=a|b, key~path, key!~path, or key<N with <, <=, > or >=. Bounds are inclusive.",
)

INDEX = [
    Section("", [_INPUTS, REFERENCE, *_NEW_INDEX, *_MEMORY]),
    Section(
        "genomes",
        [
            path(
                "samples", "SHEET", "a TSV or CSV with label, path and metadata columns, or a list of paths"
            ),
            text("label", "NAME", "make one genome of all inputs; default: one per file or pair of files"),
            texts("meta", "KEY=VALUE", "metadata for every genome")._replace(is_mapping=True),
            switch("per_record", "make each record a genome, labelled by its identifier"),
            switch(
                "rename_duplicates", "give a repeated identifier the first free name of NAME.1, NAME.2..."
            ),
            switch("with_counts", "store counts, not only presence"),
            integer("min_abundance", 1, MAX_COUNT, "drop, per read set, k-mers seen fewer times; default: 1"),
            integer("max_abundance", 1, MAX_COUNT, "drop, per genome, k-mers seen more times"),
        ],
    ),
    Section("read sets", [_paired("one genome's mates"), _INTERLEAVED, _DEDUP, _RAW, _USE_COUNTS]),
    _KMERS,
    Section(
        "approximate evidence",
        [
            switch("approx", "fingerprints in place of sequences"),
            switch("hybrid", "fingerprints and sequences"),
            *_FINGERPRINTS,
        ],
    ),
]

_PRESENT = integer("presence_threshold", 1, MAX_COUNT, "present means a value of at least N; default: 1")
_QUERY_MEMORY = Section(
    "memory",
    [
        Option("max_memory", Takes.SIZE, "the index included; default: what the process may use", "SIZE"),
        _SCRATCH,
    ],
    "An index that does not fit is searched in parts, with the same answers.",
)
QUERY = [
    Section(
        "",
        [
            _SOURCE,
            _INPUTS,
            REFERENCE,
            _OUTPUT_FILE,
            choice("format", choices.QUERY_FORMATS, "default: as the name of each output says, or fasta"),
        ],
    ),
    Section(
        "matching",
        [
            _FINDERE_Z._replace(help="stored words in a row that confirm a position; default: the index's"),
            switch("strict", "on a hybrid index, check against the sequences"),
            switch("force_presence", "count positions, and not their counts"),
            _PRESENT,
            switch("keep_short", "write the sequences shorter than k too"),
        ],
    ),
    Section(
        "keys",
        [
            switch("count_missing", "add kmer_missing"),
            switch("detail", "add coverage: a value per genome and position"),
            switch("mismatch", "add kmer_mismatch_matches: k-mers one substitution away"),
            switch("sparse", "leave the zeros out of kmer_strict_matches"),
            switch("no_matches", "leave kmer_strict_matches out"),
            switch("keep_titles", "write titles exactly as they came, with no keys"),
        ],
    ),
    Section(
        "classifying and filtering",
        [
            switch("classify", "add the best genomes and their score"),
            text("classify_by", "KEY", "classify into the groups of a metadata key"),
            number("min_score", 0, 1, "the least share of positions that counts; default: 0"),
            number("margin", 0, 1, "scores within X of the best are tied with it; default: 0"),
            integer(
                "min_kmers",
                1,
                MAX_COUNT,
                "the fewest positions that a score may rest on; default: auto, which is more than chance gives",
                expected="auto, or a whole number from 1",
            )._replace(word=choices.AUTO),
            output("summary", "a TSV of sequences per class"),
            texts("whitelist", "PREDICATE", "write only what matches these genomes"),
            texts("blacklist", "PREDICATE", "leave out what matches these genomes"),
            texts("keep_class", "CLASS", "write only what is assigned to this class or, with --lca, clade"),
            texts("drop_class", "CLASS", "leave out what is assigned to this class or, with --lca, clade"),
            _ALLOW_UNMATCHED,
            output("rejected", "where the other sequences go"),
            output("stats", "JSON of the sequences and bases read, written and removed"),
        ],
    ),
    Section(
        "lineages",
        [
            text("lca", "KEY", "add lineage: the deepest taxon that holds the best groups of KEY"),
            _ranks("the ranks of lineages that name none, from the top"),
            output("kraken_report", "reads or pairs per taxon, as Kraken2 reports them"),
        ],
    ),
    Section(
        "pairs",
        [
            _paired("score mates together"),
            _INTERLEAVED,
            output("output2", "second mates; default: interleaved"),
            output("rejected2", "rejected second mates; default: interleaved"),
            output("output_single", "reads that have no mate; default: after the pairs"),
            output("rejected_single", "rejected reads that have no mate; default: after the pairs"),
            _RAW,
            _USE_COUNTS,
        ],
    ),
    Section(
        "many samples",
        [
            path("samples", "SHEET", "answer each label of this TSV or CSV on its own"),
            choice("compress", choices.COMPRESSIONS, "compress each sample's sequences"),
        ],
        "The outputs are then folders, but for --summary, which is one table.",
    ),
    _QUERY_MEMORY,
]

SEARCH = [
    Section(
        "",
        [
            _SOURCE,
            _INPUTS,
            REFERENCE,
            _OUTPUT_FILE,
            _format(choices.SEARCH_FORMATS),
            _RAW,
            number("min_share", 0, 1, "the least corrected_share, for a row; default: 0.8"),
            text("by", "KEY", "a row for each value of this metadata key, with its best genome's figures"),
            _PRESENT,
            _ALLOW_UNMATCHED,
        ],
    ),
    _QUERY_MEMORY,
]

PROFILE = [
    Section("", [_SOURCE, _INPUTS, REFERENCE, _OUTPUT_FILE, _format(choices.PROFILE_FORMATS)]),
    Section(
        "samples",
        [
            _paired("one sample's mates"),
            text("label", "NAME", "all inputs are one sample of this name"),
            path("samples", "SHEET", "a TSV or CSV of labels and their files"),
        ],
        "Without these, each file is a sample, or two files of mates with their lanes.",
    ),
    Section(
        "counting",
        [
            _INTERLEAVED,
            Option("dedup", Takes.EITHER, "count a sequenced fragment once; default: each pair"),
            _RAW,
            choice("kind", choices.KINDS, "what the samples are; default: as their files show"),
        ],
    ),
    Section(
        "rows",
        [
            text("by", "KEY", "sum the genomes that share a value of this metadata key"),
            number(
                "min_ani",
                0,
                100,
                "leave out strains of lower identity; default: 95",
                "a percentage up to 100",
            ),
            _ranks("for cami: the ranks of lineages that name none"),
            choice("value", choices.PROFILE_VALUES, "for wide: what its cells hold; default: abundance"),
            output(
                "damage", "a table of each row's damage by distance from the reads' ends, and their lengths"
            ),
        ],
    ),
    Section(
        "memory",
        [
            Option("max_memory", Takes.SIZE, "default: spill what passes 256M of reads", "SIZE"),
            _SCRATCH,
        ],
    ),
]

_INDEXES = Option(
    "indexes",
    Takes.PATHS,
    "the first keeps its layers: put the largest there",
    "INDEX",
    is_operand=True,
    is_required=True,
)
MERGE = [
    Section(
        "",
        [
            _INDEXES,
            *_NEW_INDEX,
            choice("mode", choices.MERGE_MODES, "default: presence"),
            switch("rename_duplicates", "give a repeated label the first free name of NAME.1, NAME.2..."),
        ],
    )
]

FILTER = [Section("", [_SOURCE, *_NEW_INDEX]), QUORUMS]

_HEAD = integer("head", 0, inf, "stop at the Nth passing k-mer")
DUMP = [Section("", [_SOURCE, _OUTPUT_FILE, _format(choices.DUMP_FORMATS), _HEAD]), QUORUMS]

UNITIG = [
    Section(
        "",
        [
            _SOURCE,
            _OUTPUT_FILE,
            _format(choices.UNITIG_FORMATS),
            switch("gfa", "GFA 1 with links: the same as --format gfa"),
            switch("split", "also cut where the set of genomes changes, and list it; rtab and pyseer do"),
            *_MEMORY,
        ],
    ),
    QUORUMS,
]

_MOST_BASES = 10**18
REGION_RULES = [
    integer("max_gap", 0, _MOST_BASES, "bridge up to N failing positions in a row; default: 0"),
    integer("min_length", 0, _MOST_BASES, "drop the regions of fewer bases; default: k"),
]
REGIONS = [
    Section(
        "", [_SOURCE, _INPUTS, REFERENCE, _OUTPUT_FILE, _format(choices.REGION_FORMATS), *REGION_RULES, _RAW]
    ),
    QUORUMS,
]

_GENOMES = texts("genomes", "PREDICATE", "only these of the index's genomes; ANDed")
SNPS = [
    Section(
        "",
        [
            _SOURCE,
            _OUTPUT_FILE,
            _GENOMES,
            number("min_frac", 0, 1, "a site is called in at least this share of the genomes; default: 0.9"),
            path(
                "reference", "FILE", "place the sites on this genome: for VCF, or an alignment of its length"
            ),
            choice(
                "format",
                choices.SNP_FORMATS,
                "default: as the name of the output says, or vcf with --reference, or fasta",
            ),
            _ALLOW_UNMATCHED,
            _SCRATCH,
        ],
    )
]

CLUSTER = [
    Section(
        "",
        [
            _SOURCE,
            _OUTPUT_FILE,
            number("within", 0, inf, "join what is at this distance or less")._replace(is_required=True),
            choice(
                "metric",
                [metric for metric in choices.METRICS if metric != "containment"],
                "any of `distance` but containment; default: core",
                "NAME",
            ),
            choice(
                "linkage",
                choices.LINKAGES,
                "the distance of two clusters is their genomes' least, mean or greatest; default: single",
            ),
            path("previous", "SHEET", "an earlier result, whose clusters keep their names"),
            text("key", "KEY", "the heading of the clusters' column; default: cluster"),
            _GENOMES,
            _ALLOW_UNMATCHED,
            _SCRATCH,
        ],
    )
]

DISTANCE = [
    Section(
        "",
        [
            _SOURCE,
            _OUTPUT_FILE,
            choice(
                "metric",
                choices.METRICS,
                f"{', '.join(choices.METRICS)}; default: jaccard, unless a read set is too incomplete for it",
                "NAME",
            ),
            integer(
                "presence_threshold", 1, MAX_COUNT, "set metrics keep the counts of at least N; default: 1"
            ),
            _format(choices.MATRIX_FORMATS),
            output("nj", "a neighbour-joining tree, in Newick"),
            output("upgma", "a UPGMA tree, in Newick"),
            switch("bare_labels", "in trees, no quotes for an underscore or a digit: for ape and ete3"),
            integer(
                "support", 1, 100_000, "label the trees' branches with their percentage of N resamplings"
            ),
            output("shared_kmers", "the matrix of shared k-mer counts"),
            _GENOMES,
            integer("nearest", 1, inf, "in place of the matrix, a TSV of each genome's N nearest"),
            number("within", 0, inf, "in place of the matrix, the pairs at X or less; bounds --nearest"),
            texts("by", "KEY", "with --nearest or --within, add the neighbour's value of this metadata key"),
            _ALLOW_UNMATCHED,
        ],
    ),
    Section(
        "new samples",
        [
            _INPUTS._replace(help="sequence files or folders, of which each file is a new sample"),
            path("samples", "SHEET", "a TSV or CSV of labels and their files"),
            text("label", "NAME", "all inputs are one sample of this name"),
            _paired("one sample's mates"),
            _INTERLEAVED,
            _DEDUP,
            _RAW,
            REFERENCE,
            _MEMORY[0],
            _SCRATCH,
        ],
        "The rows are then these, and the columns the genomes of INDEX, which is not changed.",
    ),
]

SELECT = [
    Section(
        "",
        [
            _SOURCE,
            *_NEW_INDEX,
            texts("select", "A,B", "keep these genomes, in this order"),
            texts("drop", "A,B", "remove these genomes"),
            texts("group", "NAME:PREDICATE", "one column for these genomes"),
            text("aggregate_by", "KEY", "one column per value of a metadata key"),
            choice("aggregate_op", choices.AGGREGATE_OPERATIONS, "default: sum with counts, else any"),
            _ALLOW_UNMATCHED,
        ],
    )
]

ANNOTATE = [
    Section(
        "",
        [
            _SOURCE,
            _OUTPUT_FILE,
            path("csv", "SHEET", "set metadata from a sheet by label, or a table of GTDB, NCBI or sourmash"),
            path(
                "taxdump", "DUMP", "set each genome's taxon from its taxid, by NCBI's archive or its folder"
            ),
            texts("rename", "OLD=NEW", "change a label")._replace(is_mapping=True),
            switch("dump", "print the metadata as CSV"),
        ],
    )
]

REBUILD = [Section("", [_SOURCE, *_NEW_INDEX, *_partitioning("the source's", "the source's"), *_MEMORY])]

REINDEX = [Section("", [_SOURCE, *_NEW_INDEX, *_FINGERPRINTS])]

_JSON = switch("json", "print JSON")
ESTIMATE = [
    Section(
        "",
        [
            _OUTPUT_FILE,
            _KMER_SIZE,
            *_FINGERPRINTS,
            integer("read_length", 1, 10**12, "for the rate per read; default: 150"),
            integer("n_kmers", 1, 10**15, "distinct k-mers, for the size; default: 5000000"),
            _n_bits("2^N partitions, for the size; default: 8"),
            _JSON,
        ],
    )
]

STATS = [
    Section(
        "",
        [
            _SOURCE,
            _OUTPUT_FILE,
            _JSON,
            switch("spectrum", "print each genome's abundance spectrum"),
            text("genome", "LABEL", "only this genome; its --spectrum is what GenomeScope reads"),
        ],
    )
]

VERIFY = [Section("", [_SOURCE])]

SUPERKMER = [Section("", [_INPUTS, REFERENCE, _OUTPUT_FILE, _RAW]), _KMERS]
