# Written by scripts/make_config_schema.py. Edit obikmer_core/options or obikmer_core/workflow instead.
$schema: https://json-schema.org/draft/2020-12/schema
description: The config of the obikmer workflow. Paths are relative to the config file.
required: [samples]
type: object
additionalProperties: false
properties:
  samples: {description: 'the sample sheet, a TSV or CSV with the columns label and path', type: string, minLength: 1,
    pattern: '^[^\x00]*$', expected: a path}
  metadata: {description: 'a sheet of metadata or a table of genomes, as `obikmer annotate --csv` takes', type: string,
    minLength: 1, pattern: '^[^\x00]*$', expected: a path}
  taxdump: {description: 'NCBI''s taxonomy, which gives each genome''s taxid a taxon', type: string, minLength: 1,
    pattern: '^[^\x00]*$', expected: a path}
  output: {description: the folder of the results, type: string, minLength: 1, pattern: '^[^\x00]*$', expected: a
      path, default: results}
  index:
    description: the options of `obikmer index`
    type: object
    additionalProperties: false
    properties:
      reference: {description: the reference of CRAM input, type: string, minLength: 1, pattern: '^[^\x00]*$', expected: a
          path}
      max_memory: {description: 'default: 4G, or half of the memory allowed if less', type: string, expected: a
          size such as 500M or 4G}
      tmp_dir: {description: 'where to spill; default: beside the output', type: string, minLength: 1, pattern: '^[^\x00]*$',
        expected: a path}
      per_record: {description: 'make each record a genome, labelled by its identifier', type: boolean}
      rename_duplicates: {description: 'give a repeated identifier the first free name of NAME.1, NAME.2...', type: boolean}
      with_counts: {description: 'store counts, not only presence', type: boolean}
      min_abundance: {description: 'drop, per read set, k-mers seen fewer times; default: 1', type: integer, minimum: 1,
        maximum: 4294967295}
      max_abundance: {description: 'drop, per genome, k-mers seen more times', type: integer, minimum: 1, maximum: 4294967295}
      interleaved: {description: 'each two neighbours are mates, whatever their names', type: boolean}
      dedup: {description: 'count a sequenced fragment once: leave out duplicates, and what mates overlap', type: boolean}
      raw: {description: 'take each record as it stands: find no mates, adapters, circles or counts in titles',
        type: boolean}
      use_counts: {description: 'with --raw, still count a record as often as its title says', type: boolean}
      kmer_size: {description: '11 to 31; default: 31', type: integer, minimum: 11, maximum: 31}
      minimizer_size: {description: 'odd, from 3 to below the stored length; default: 17, or 2/3 of a length below
          24', type: integer, minimum: 3, maximum: 29, expected: an odd number from 3 to below k}
      n_bits: {description: '2^N partitions, 0 to 14; default: 8', type: integer, minimum: 0, maximum: 14}
      theta: {description: 'drop k-mers of lower entropy, 0 (none) to 1; default: 0.7', type: number, minimum: 0,
        maximum: 1}
      level_max: {description: 'the longest word that the entropy looks at, 1 to 6; default: 6', type: integer,
        minimum: 1, maximum: 6}
      approx: {description: fingerprints in place of sequences, type: boolean}
      hybrid: {description: fingerprints and sequences, type: boolean}
      findere_z: {description: 'store (k - z + 1)-mers, and ask for z in a row; default: 1', type: integer, minimum: 1,
        maximum: 1000}
      evidence_bits: {description: 'bits in a fingerprint, 1 to 32; default: 8', type: integer, minimum: 1, maximum: 32}
      fp: {description: 'choose the bits, or z, to reach this false-positive rate', type: number, minimum: 0, maximum: 1}
      threads: {description: the most that one job uses, type: integer, minimum: 1}
    default: {}
  merge_with:
    description: finished indexes, which come first; the samples add one layer
    type: array
    items: {type: string, minLength: 1, pattern: '^[^\x00]*$', expected: a path}
    default: []
  drop:
    description: the labels of genomes of merge_with to leave out
    type: array
    items: {type: string}
  rename_duplicates: {description: 'with merge_with or per_record, give a repeated label the first free name of
      NAME.1, NAME.2...', type: boolean, default: false}
  module_base: {description: 'where paths start when a module is given this config without its file; default: the
      working folder', type: string, minLength: 1, pattern: '^[^\x00]*$', expected: a path}
  partitions_per_job:
    description: auto does in one job the work that fits one, and packs the rest by its expected cost
    type: [integer, string]
    minimum: 1
    pattern: ^auto$
    expected: auto, or a whole number from 1
    default: auto
  filters:
    description: by name, the options of `obikmer filter`
    type: object
    default: {}
    propertyNames: {pattern: '^[^./\\\x00-\x1f][^/\\\x00-\x1f]{0,59}$', expected: 'a name of at most 60 characters,
        with no slash and no dot at its start, as it names a file'}
    additionalProperties:
      type: object
      additionalProperties: false
      properties:
        ingroup:
          description: ANDed; alone, means --min-frac 1
          type: array
          items: {type: string}
        outgroup:
          description: ORed; alone, means --max-outgroup-count 0
          type: array
          items: {type: string}
        min_count: {description: in at least N genomes of the ingroup, type: integer, minimum: 0}
        min_frac: {description: in at least this share of the ingroup, type: number, minimum: 0, maximum: 1}
        max_count: {description: in at most N genomes of the ingroup, type: integer, minimum: 0}
        max_frac: {description: in at most this share of the ingroup, type: number, minimum: 0, maximum: 1}
        min_outgroup_count: {description: in at least N genomes of the outgroup, type: integer, minimum: 0}
        min_outgroup_frac: {description: in at least this share of the outgroup, type: number, minimum: 0, maximum: 1}
        max_outgroup_count: {description: in at most N genomes of the outgroup, type: integer, minimum: 0}
        max_outgroup_frac: {description: in at most this share of the outgroup, type: number, minimum: 0, maximum: 1}
        min_total_count: {description: the least sum of values over all genomes, type: integer, minimum: 0}
        max_total_count: {description: the greatest sum of values over all genomes, type: integer, minimum: 0}
        presence_threshold:
          description: 'present means a value greater than N; auto leaves out the ingroup''s read errors; default:
            0'
          type: [integer, string]
          minimum: 0
          pattern: ^auto$
          expected: auto, or a whole number from 0
        allow_unmatched: {description: 'go on when a key, value or class matches no genome, or a threshold cannot
            be met', type: boolean}
        unitigs: {description: write unitigs.fasta, type: boolean}
        gfa: {description: write unitigs.gfa, type: boolean}
        split: {description: cut these two where the set of genomes changes, type: boolean}
        rtab: {description: write unitigs.rtab, type: boolean}
        pyseer: {description: write unitigs.pyseer, type: boolean}
        compress:
          description: pack the unitigs, the regions and explain.tsv
          enum: [gz, bgz, zst, bz2, xz]
        regions:
          description: labels of the sample sheet
          type: array
          items: {type: string}
          uniqueItems: true
        max_gap: {description: 'bridge up to N failing positions in a row; default: 0', type: integer, minimum: 0,
          maximum: 1000000000000000000}
        min_length: {description: 'drop the regions of fewer bases; default: k', type: integer, minimum: 0, maximum: 1000000000000000000}
  queries:
    description: by name, the options of `obikmer query`
    type: object
    default: {}
    propertyNames: {pattern: '^[^./\\\x00-\x1f][^/\\\x00-\x1f]{0,59}$', expected: 'a name of at most 60 characters,
        with no slash and no dot at its start, as it names a file'}
    additionalProperties:
      type: object
      additionalProperties: false
      properties:
        files:
          description: the sequences
          type: array
          items: {type: string, minLength: 1, pattern: '^[^\x00]*$', expected: a path}
        index: {description: a filter's name; by default the whole index, type: string}
        reference: {description: the reference of CRAM input, type: string, minLength: 1, pattern: '^[^\x00]*$',
          expected: a path}
        format:
          description: 'default: as the name of each output says, or fasta'
          enum: [fasta, fastq, tsv, kraken]
        findere_z: {description: 'stored words in a row that confirm a position; default: the index''s', type: integer,
          minimum: 1, maximum: 1000}
        strict: {description: 'on a hybrid index, check against the sequences', type: boolean}
        force_presence: {description: 'count positions, and not their counts', type: boolean}
        presence_threshold: {description: 'present means a value of at least N; default: 1', type: integer, minimum: 1,
          maximum: 4294967295}
        keep_short: {description: write the sequences shorter than k too, type: boolean}
        count_missing: {description: add kmer_missing, type: boolean}
        detail: {description: 'add coverage: a value per genome and position', type: boolean}
        mismatch: {description: 'add kmer_mismatch_matches: k-mers one substitution away', type: boolean}
        sparse: {description: leave the zeros out of kmer_strict_matches, type: boolean}
        no_matches: {description: leave kmer_strict_matches out, type: boolean}
        keep_titles: {description: 'write titles exactly as they came, with no keys', type: boolean}
        classify: {description: add the best genomes and their score, type: boolean}
        classify_by: {description: classify into the groups of a metadata key, type: string}
        min_score: {description: 'the least share of positions that counts; default: 0', type: number, minimum: 0,
          maximum: 1}
        margin: {description: 'scores within X of the best are tied with it; default: 0', type: number, minimum: 0,
          maximum: 1}
        min_kmers:
          description: 'the fewest positions that a score may rest on; default: auto, which is more than chance
            gives'
          type: [integer, string]
          minimum: 1
          maximum: 4294967295
          pattern: ^auto$
          expected: auto, or a whole number from 1
        summary: {description: a TSV of sequences per class, type: boolean, expected: 'true or false, as the workflow
            names the file'}
        whitelist:
          description: write only what matches these genomes
          type: array
          items: {type: string}
        blacklist:
          description: leave out what matches these genomes
          type: array
          items: {type: string}
        keep_class:
          description: write only what is assigned to this class or, with --lca, clade
          type: array
          items: {type: string}
        drop_class:
          description: leave out what is assigned to this class or, with --lca, clade
          type: array
          items: {type: string}
        allow_unmatched: {description: 'go on when a key, value or class matches no genome, or a threshold cannot
            be met', type: boolean}
        rejected: {description: where the other sequences go, type: boolean, expected: 'true or false, as the workflow
            names the file'}
        stats: {description: 'JSON of the sequences and bases read, written and removed', type: boolean, expected: 'true
            or false, as the workflow names the file'}
        lca: {description: 'add lineage: the deepest taxon that holds the best groups of KEY', type: string}
        ranks:
          description: the ranks of lineages that name none, from the top
          type: array
          items: {type: string}
        kraken_report: {description: 'reads or pairs per taxon, as Kraken2 reports them', type: boolean, expected: 'true
            or false, as the workflow names the file'}
        paired:
          description: score mates together; repeat for lanes
          type: [array, boolean]
          items:
            type: [string, array]
            minLength: 1
            pattern: ^[^\x00]*$
            expected: a path, or a pair of them
            items: {type: string, minLength: 1, pattern: '^[^\x00]*$', expected: a path}
        interleaved: {description: 'each two neighbours are mates, whatever their names', type: boolean}
        output2: {description: 'second mates; default: interleaved', type: boolean, expected: 'true or false, as
            the workflow names the file'}
        rejected2: {description: 'rejected second mates; default: interleaved', type: boolean, expected: 'true or
            false, as the workflow names the file'}
        output_single: {description: 'reads that have no mate; default: after the pairs', type: boolean, expected: 'true
            or false, as the workflow names the file'}
        rejected_single: {description: 'rejected reads that have no mate; default: after the pairs', type: boolean,
          expected: 'true or false, as the workflow names the file'}
        raw: {description: 'take each record as it stands: find no mates, adapters, circles or counts in titles',
          type: boolean}
        use_counts: {description: 'with --raw, still count a record as often as its title says', type: boolean}
        samples: {description: answer each label of this TSV or CSV on its own, type: string, minLength: 1, pattern: '^[^\x00]*$',
          expected: a path}
  searches:
    description: by name, the options of `obikmer search`
    type: object
    default: {}
    propertyNames: {pattern: '^[^./\\\x00-\x1f][^/\\\x00-\x1f]{0,59}$', expected: 'a name of at most 60 characters,
        with no slash and no dot at its start, as it names a file'}
    additionalProperties:
      type: object
      additionalProperties: false
      properties:
        files:
          description: the sequences
          type: array
          items: {type: string, minLength: 1, pattern: '^[^\x00]*$', expected: a path}
        index: {description: a filter's name; by default the whole index, type: string}
        reference: {description: the reference of CRAM input, type: string, minLength: 1, pattern: '^[^\x00]*$',
          expected: a path}
        format:
          description: 'default: as the name of the output says, or tsv'
          enum: [tsv, csv, wide]
        raw: {description: 'take each record as it stands: find no mates, adapters, circles or counts in titles',
          type: boolean}
        min_share: {description: 'the least corrected_share, for a row; default: 0.8', type: number, minimum: 0,
          maximum: 1}
        by: {description: 'a row for each value of this metadata key, with its best genome''s figures', type: string}
        presence_threshold: {description: 'present means a value of at least N; default: 1', type: integer, minimum: 1,
          maximum: 4294967295}
        allow_unmatched: {description: 'go on when a key, value or class matches no genome, or a threshold cannot
            be met', type: boolean}
  profiles:
    description: by name, the options of `obikmer profile`
    type: object
    default: {}
    propertyNames: {pattern: '^[^./\\\x00-\x1f][^/\\\x00-\x1f]{0,59}$', expected: 'a name of at most 60 characters,
        with no slash and no dot at its start, as it names a file'}
    additionalProperties:
      type: object
      additionalProperties: false
      properties:
        files:
          description: each is a sample
          type: array
          items: {type: string, minLength: 1, pattern: '^[^\x00]*$', expected: a path}
        index: {description: a filter's name; by default the whole index, type: string}
        reference: {description: the reference of CRAM input, type: string, minLength: 1, pattern: '^[^\x00]*$',
          expected: a path}
        format:
          description: a file to write beside the TSV
          enum: [tsv, csv, cami, wide]
        paired:
          description: one sample's mates; repeat for lanes
          type: [array, boolean]
          items:
            type: [string, array]
            minLength: 1
            pattern: ^[^\x00]*$
            expected: a path, or a pair of them
            items: {type: string, minLength: 1, pattern: '^[^\x00]*$', expected: a path}
        label: {description: all inputs are one sample of this name, type: string}
        samples: {description: a TSV or CSV of labels and their files, type: string, minLength: 1, pattern: '^[^\x00]*$',
          expected: a path}
        interleaved: {description: 'each two neighbours are mates, whatever their names', type: boolean}
        dedup: {description: 'count a sequenced fragment once; default: each pair', type: boolean}
        raw: {description: 'take each record as it stands: find no mates, adapters, circles or counts in titles',
          type: boolean}
        kind:
          description: 'what the samples are; default: as their files show'
          enum: [reads, assembly]
        by: {description: sum the genomes that share a value of this metadata key, type: string}
        min_ani: {description: 'leave out strains of lower identity; default: 95', type: number, minimum: 0, maximum: 100,
          expected: a percentage up to 100}
        ranks:
          description: 'for cami: the ranks of lineages that name none'
          type: array
          items: {type: string}
        value:
          description: 'for wide: what its cells hold; default: abundance'
          enum: [abundance, reads, coverage]
        damage: {description: 'a table of each row''s damage by distance from the reads'' ends, and their lengths',
          type: boolean, expected: 'true or false, as the workflow names the file'}
  snps:
    description: by name, the options of `obikmer snps`
    type: object
    default: {}
    propertyNames: {pattern: '^[^./\\\x00-\x1f][^/\\\x00-\x1f]{0,59}$', expected: 'a name of at most 60 characters,
        with no slash and no dot at its start, as it names a file'}
    additionalProperties:
      type: object
      additionalProperties: false
      properties:
        genomes:
          description: only these of the index's genomes; ANDed
          type: array
          items: {type: string}
        min_frac: {description: 'a site is called in at least this share of the genomes; default: 0.9', type: number,
          minimum: 0, maximum: 1}
        reference: {description: 'place the sites on this genome: for VCF, or an alignment of its length', type: string,
          minLength: 1, pattern: '^[^\x00]*$', expected: a path}
        format:
          description: 'default: as the name of the output says, or vcf with --reference, or fasta'
          enum: [fasta, vcf]
        allow_unmatched: {description: 'go on when a key, value or class matches no genome, or a threshold cannot
            be met', type: boolean}
  clusters:
    description: by name, the options of `obikmer cluster`
    type: object
    default: {}
    propertyNames: {pattern: '^[^./\\\x00-\x1f][^/\\\x00-\x1f]{0,59}$', expected: 'a name of at most 60 characters,
        with no slash and no dot at its start, as it names a file'}
    additionalProperties:
      type: object
      additionalProperties: false
      properties:
        within: {description: join what is at this distance or less, type: number, minimum: 0}
        metric:
          description: 'any of `distance` but containment; default: core'
          enum: [jaccard, hamming, sorensen, mash, bray-curtis, relfreq-bray-curtis, euclidean, relfreq-euclidean,
            hellinger-euclidean, hellinger, divergence, core, snps]
        linkage:
          description: 'the distance of two clusters is their genomes'' least, mean or greatest; default: single'
          enum: [single, average, complete]
        previous: {description: 'an earlier result, whose clusters keep their names', type: string, minLength: 1,
          pattern: '^[^\x00]*$', expected: a path}
        key: {description: 'the heading of the clusters'' column; default: cluster', type: string}
        genomes:
          description: only these of the index's genomes; ANDed
          type: array
          items: {type: string}
        allow_unmatched: {description: 'go on when a key, value or class matches no genome, or a threshold cannot
            be met', type: boolean}
  report:
    description: how the report is made
    type: object
    additionalProperties: false
    properties:
      by: {description: the metadata key within whose groups genomes should be alike, type: string}
  distances:
    description: a list of metrics or, by name, the options of `obikmer distance`
    type: [array, object]
    default: []
    propertyNames: {pattern: '^[^./\\\x00-\x1f][^/\\\x00-\x1f]{0,59}$', expected: 'a name of at most 60 characters,
        with no slash and no dot at its start, as it names a file'}
    additionalProperties:
      type: object
      additionalProperties: false
      properties:
        metric:
          description: 'jaccard, hamming, sorensen, containment, mash, bray-curtis, relfreq-bray-curtis, euclidean,
            relfreq-euclidean, hellinger-euclidean, hellinger, divergence, core, snps; default: jaccard, unless
            a read set is too incomplete for it'
          enum: [jaccard, hamming, sorensen, containment, mash, bray-curtis, relfreq-bray-curtis, euclidean, relfreq-euclidean,
            hellinger-euclidean, hellinger, divergence, core, snps]
        presence_threshold: {description: 'set metrics keep the counts of at least N; default: 1', type: integer,
          minimum: 1, maximum: 4294967295}
        upgma: {description: 'the tree is UPGMA''s, and not neighbour joining''s', type: boolean}
        bare_labels: {description: 'in trees, no quotes for an underscore or a digit: for ape and ete3', type: boolean}
        support: {description: label the trees' branches with their percentage of N resamplings, type: integer,
          minimum: 1, maximum: 100000}
        genomes:
          description: only these of the index's genomes; ANDed
          type: array
          items: {type: string}
        nearest: {description: 'in place of the matrix, a TSV of each genome''s N nearest', type: integer, minimum: 1}
        within: {description: 'in place of the matrix, the pairs at X or less; bounds --nearest', type: number,
          minimum: 0}
        by:
          description: with --nearest or --within, add the neighbour's value of this metadata key
          type: array
          items: {type: string}
        allow_unmatched: {description: 'go on when a key, value or class matches no genome, or a threshold cannot
            be met', type: boolean}
        samples: {description: a TSV or CSV of labels and their files, type: string, minLength: 1, pattern: '^[^\x00]*$',
          expected: a path}
        label: {description: all inputs are one sample of this name, type: string}
        paired:
          description: one sample's mates; repeat for lanes
          type: [array, boolean]
          items:
            type: [string, array]
            minLength: 1
            pattern: ^[^\x00]*$
            expected: a path, or a pair of them
            items: {type: string, minLength: 1, pattern: '^[^\x00]*$', expected: a path}
        interleaved: {description: 'each two neighbours are mates, whatever their names', type: boolean}
        dedup: {description: 'count a sequenced fragment once: leave out duplicates, and what mates overlap', type: boolean}
        raw: {description: 'take each record as it stands: find no mates, adapters, circles or counts in titles',
          type: boolean}
        reference: {description: the reference of CRAM input, type: string, minLength: 1, pattern: '^[^\x00]*$',
          expected: a path}
        files:
          description: each is a new sample
          type: array
          items: {type: string, minLength: 1, pattern: '^[^\x00]*$', expected: a path}
    uniqueItems: true
    items:
      enum: [jaccard, hamming, sorensen, containment, mash, bray-curtis, relfreq-bray-curtis, euclidean, relfreq-euclidean,
        hellinger-euclidean, hellinger, divergence, core, snps]
