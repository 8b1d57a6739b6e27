# Run with `obikmer run config.yaml`; add -n to see what would be done. Paths are relative to this file.

samples: samples.tsv
# metadata: metadata.tsv  # more columns, by label
output: results

# Any option of `obikmer index`, with underscores.
index:
  kmer_size: 31       # 11 to 31
  with_counts: false  # true stores counts, which bray-curtis and the other count metrics need
  # min_abundance: 2  # drops the errors of deep read sets; assemblies beside them stay whole
  # n_bits: 8         # 2^8 partitions; raise it past about 40 billion bases in all
  # per_record: true  # each record is a genome, as in a database of genes
  # theta: 0.7        # drops k-mers of low complexity; 0 keeps them

# Finished indexes to grow. They come first and are never changed; the samples add one layer.
# merge_with: [archive/index]

# How many partitions one job takes: auto, or a number.
partitions_per_job: auto

# Each filter gives an index of the k-mers that pass. Any option of `obikmer filter`.
filters:
  # aureus:
  #   ingroup: [species=Staphylococcus_aureus]  # in every one of these genomes
  #   outgroup: ["*"]                           # and in no other
  #   unitigs: true
  #   regions: [first]                          # where they lie on these genomes
  #   compress: gz                              # pack these files

# Each query annotates or sorts reads. Any option of `obikmer query`.
queries:
  # run1:
  #   files: [reads.fq.gz]
  #   classify_by: species
  #   index: aureus  # a filter's name; leave it out for the whole index
  # batch:
  #   samples: reads.tsv  # many samples, with one table of them all

# Each search says which genomes hold its sequences. Any option of `obikmer search`.
searches:
  # resistance:
  #   files: [genes.fa]

# Each profile says which genomes its samples hold. Any option of `obikmer profile`.
profiles:
  # gut:
  #   paired: [gut_1.fq.gz, gut_2.fq.gz]
  #   by: species

# Each metric gives a matrix and a tree: jaccard, mash, bray-curtis...
distances: [jaccard]

# Any option of `obikmer snps`, and of `obikmer cluster`.
# snps:
#   all: {min_frac: 0.9}
# clusters:
#   lineages: {within: 0.003, linkage: average}

# report:
#   by: species  # the groups within which genomes should be alike
