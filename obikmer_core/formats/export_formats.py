"""The formats of the commands that choose k-mers. The first of each is its default."""

DUMP_FORMATS = ("csv", "tsv", "kff")
UNITIG_FORMATS = ("fasta", "gfa", "rtab", "pyseer")
REGION_FORMATS = ("bed", "fasta")
