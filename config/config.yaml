# The example: twelve made-up genomes in three clades, and reads from a mixture of them.
# Paths are relative to this file.

samples: samples.tsv
output: results
module_base: config  # where this file is, for a workflow that passes it to obikmer's as a module

index:
  kmer_size: 31
  with_counts: true
  n_bits: 4  # 16 partitions suit genomes this small; the default is 256

filters:
  # The k-mers that all of one clade has and no other genome: its markers.
  alpha_markers:
    ingroup: [clade=alpha]
    outgroup: ["*"]
    unitigs: true
  # What the resistant genomes share, across clades: the gene that was planted in them.
  resistance:
    ingroup: [resistant=yes]
    outgroup: [resistant=no]
    unitigs: true

queries:
  # Which clade is each read from?
  mixture:
    files: [data/reads.fastq.gz]
    classify_by: clade
  # Only the reads that hold a piece of the gene.
  resistance_reads:
    files: [data/reads.fastq.gz]
    index: resistance
    whitelist: ["*"]
    classify_by: resistant
    format: fastq

distances: [jaccard, bray-curtis]
