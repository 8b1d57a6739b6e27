$schema: https://json-schema.org/draft/2020-12/schema
description: One row of the sample sheet, once its columns have their standard names. Rows with one label pool their files.
type: object
required: [label, path]
properties:
  label:
    description: the genome's name; the column may also be called sample or genome
    type: string
    pattern: \S
  path:
    description: a sequence file or a folder, relative to the sheet; also file, fq1, and for a second file path2 or fq2
    type: string
    minLength: 1
  min_abundance:
    description: overrides the option of that name for this genome
    <<: &abundance {type: integer, minimum: 1, maximum: 4294967295}
  max_abundance:
    description: overrides the option of that name for this genome
    <<: *abundance
additionalProperties:
  description: metadata, kept as text
  type: string
