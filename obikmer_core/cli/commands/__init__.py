"""A module for each command that has code of its own, with `declare`, `run` and `EXAMPLES`, as in a `Command`."""
