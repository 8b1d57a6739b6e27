"""A module per command: `declare` adds its flags to a parser, and `run` takes them as keyword arguments."""
