"""The words that an option may take. The first format of each list is its default."""

MATRIX_FORMATS = ("csv", "phylip")
QUERY_FORMATS = ("fasta", "fastq", "tsv", "kraken")
PROFILE_VALUES = ("abundance", "reads", "coverage")
PROFILE_FORMATS = ("tsv", "csv", "cami", "wide")
SEARCH_FORMATS = ("tsv", "csv", "wide")
DUMP_FORMATS = ("csv", "tsv", "kff")
UNITIG_FORMATS = ("fasta", "gfa", "rtab", "pyseer")
REGION_FORMATS = ("bed", "fasta")
SNP_FORMATS = ("fasta", "vcf")

COMPRESSIONS = ("gz", "bgz", "zst", "bz2", "xz")
KINDS = ("reads", "assembly")
MERGE_MODES = ("presence", "count")
LINKAGES = ("single", "average", "complete")
AGGREGATE_OPERATIONS = ("any", "all", "sum", "min", "max")

SET_METRICS = ("jaccard", "hamming", "sorensen", "containment", "mash")
SITE_METRICS = ("core", "snps")
# The sums over pairs of genomes that each metric is computed from.
METRIC_SUMS = {
    **dict.fromkeys(SET_METRICS, "shared"),
    "bray-curtis": "minima",
    "relfreq-bray-curtis": "least_shares",
    "euclidean": "products",
    "relfreq-euclidean": "products",
    "hellinger-euclidean": "mean_shares",
    "hellinger": "mean_shares",
    "divergence": "damped",
    "core": "damped",
    "snps": "shared",
}
METRICS = tuple(METRIC_SUMS)
AUTO = "auto"
