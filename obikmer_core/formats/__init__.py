"""Users' files that are not sequence: byte streams, compression, tables, YAML, matrices and outputs."""
