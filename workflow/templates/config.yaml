# Run with `obikmer run config.yaml`; add -n to see what would be done. Paths are relative to this file.

samples: samples.tsv
output: results

# Any option of `obikmer index`, with underscores.
index:
  kmer_size: 31       # 11 to 31
  with_counts: false  # true stores counts, which bray-curtis and the other count metrics need
  # min_abundance: 2  # for read sets: drops the k-mers seen once, most of them sequencing errors
  # n_bits: 8         # 2^8 partitions; raise it past about 40 billion bases in all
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

# Each query annotates or sorts reads. Any option of `obikmer query`.
queries:
  # run1:
  #   files: [reads.fq.gz]
  #   classify_by: species
  #   index: aureus  # a filter's name; leave it out for the whole index

# Each metric gives a matrix and a tree: jaccard, mash, bray-curtis...
distances: [jaccard]
