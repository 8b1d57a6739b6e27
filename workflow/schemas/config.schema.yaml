$schema: https://json-schema.org/draft/2020-12/schema
description: The config of the obikmer workflow. Paths are relative to the config file.
# `expected` is what an error message asks for. Rules that involve several keys are checked by the package.
type: object
required: [samples]
additionalProperties: false
properties:
  samples:
    description: the sample sheet, a TSV or CSV with the columns label and path
    <<: &path {type: string, minLength: 1, pattern: "^[^\\x00]*$", expected: a path}
  metadata:
    description: a sheet of metadata by label, as `obikmer annotate --csv` takes
    <<: *path
  output:
    description: the folder of the results
    <<: *path
    default: results
  index:
    description: the options of `obikmer index`
    type: object
    default: {}
    additionalProperties: false
    properties:
      kmer_size: {type: integer, minimum: 11, maximum: 31}
      minimizer_size: {type: integer, minimum: 3, maximum: 29}
      n_bits: {type: integer, minimum: 0, maximum: 14}
      theta: &fraction {type: number, minimum: 0, maximum: 1}
      level_max: {type: integer, minimum: 1, maximum: 6}
      with_counts: &switch {type: boolean}
      min_abundance: &positive {type: integer, minimum: 1, maximum: 4294967295}
      max_abundance: *positive
      per_record: {description: each record is a genome, <<: *switch}
      rename_duplicates: {description: "with per_record, number the repeated identifiers", <<: *switch}
      approx: *switch
      hybrid: *switch
      findere_z: &z {type: integer, minimum: 1, maximum: 1000}
      evidence_bits: {type: integer, minimum: 1, maximum: 32}
      fp: *fraction
      reference: *path
      max_memory: {type: string, expected: a size such as 500M or 4G}
      tmp_dir: *path
      threads: {description: the most that one job uses, type: integer, minimum: 1}
  merge_with:
    description: finished indexes, which come first; the samples add one layer
    <<: &paths {type: array, items: *path}
    default: []
  rename_duplicates:
    description: with merge_with or per_record, give a repeated label the first free name of NAME.1, NAME.2...
    <<: *switch
    default: false
  partitions_per_job:
    description: auto packs partitions into jobs by their expected cost
    type: [integer, string]
    minimum: 1
    pattern: ^auto$
    expected: auto, or a whole number from 1
    default: auto
  filters:
    description: by name, the options of `obikmer filter`
    type: object
    default: {}
    propertyNames: &name
      pattern: "^[^./\\\\\\x00-\\x1f][^/\\\\\\x00-\\x1f]{0,59}$"
      expected: a name of at most 60 characters, with no slash and no dot at its start, as it names a file
    additionalProperties:
      type: object
      additionalProperties: false
      properties:
        ingroup: &predicates {type: array, items: {type: string}}
        outgroup: *predicates
        min_count: &count {type: integer, minimum: 0}
        max_count: *count
        min_frac: *fraction
        max_frac: *fraction
        min_outgroup_count: *count
        max_outgroup_count: *count
        min_outgroup_frac: *fraction
        max_outgroup_frac: *fraction
        min_total_count: *count
        max_total_count: *count
        presence_threshold: *count
        unitigs: {description: write unitigs.fasta, <<: *switch}
        gfa: {description: write unitigs.gfa, <<: *switch}
        split: {description: cut these two where the set of genomes changes, <<: *switch}
        rtab: {description: write unitigs.rtab, <<: *switch}
        pyseer: {description: write unitigs.pyseer, <<: *switch}
        regions: {description: labels of the sample sheet, type: array, uniqueItems: true, items: {type: string}}
        max_gap: *count
        min_length: *count
  queries:
    description: by name, the options of `obikmer query`
    type: object
    default: {}
    propertyNames: *name
    additionalProperties:
      type: object
      additionalProperties: false
      properties:
        files: *paths
        paired: &paired
          description: the two files of mates, a list of such lanes, or true if `files` names the two
          type: [array, boolean]
          items: {<<: *path, type: [string, array], items: *path, expected: "a path, or a pair of them"}
        reference: *path
        index: &searched {description: a filter's name; by default the whole index, type: string}
        format: {enum: [fasta, fastq, tsv, kraken]}
        findere_z: *z
        strict: *switch
        force_presence: *switch
        presence_threshold: *positive
        keep_short: *switch
        count_missing: *switch
        detail: *switch
        mismatch: *switch
        sparse: *switch
        no_matches: *switch
        classify: *switch
        classify_by: {type: string}
        lca: {type: string}
        ranks: &ranks {type: array, items: {type: string}}
        min_score: *fraction
        min_kmers: *positive
        interleaved: *switch
        keep_titles: *switch
        whitelist: *predicates
        blacklist: *predicates
        rejected: &extra_file {type: boolean, expected: "true or false, as the workflow names the file"}
        output2: *extra_file
        rejected2: *extra_file
        summary: {description: it is always written, <<: *extra_file}
        stats: *extra_file
        kraken_report: *extra_file
  profiles:
    description: by name, the options of `obikmer profile`
    type: object
    default: {}
    propertyNames: *name
    additionalProperties:
      type: object
      additionalProperties: false
      properties:
        files: {description: each is a sample, <<: *paths}
        paired: *paired
        label: {description: pools the files as one sample of this name, type: string, pattern: "\\S", expected: a name}
        samples: {description: a sheet of samples, <<: *path}
        reference: *path
        index: *searched
        by: {type: string}
        min_ani: {type: number, minimum: 0, maximum: 100}
        format: {description: a file to write beside the TSV, enum: [tsv, csv, cami]}
        ranks: *ranks
  distances:
    description: the metrics of `obikmer distance`
    type: array
    default: []
    uniqueItems: true
    items:
      enum:
        - jaccard
        - hamming
        - sorensen
        - containment
        - mash
        - bray-curtis
        - relfreq-bray-curtis
        - euclidean
        - relfreq-euclidean
        - hellinger-euclidean
        - hellinger
