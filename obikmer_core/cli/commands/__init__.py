"""A module per command: `declare` adds its flags to a parser, and `run` takes them as keyword arguments.

`EXAMPLES` gives calls by their purpose, for `--help` and docs/commands.md.
"""
