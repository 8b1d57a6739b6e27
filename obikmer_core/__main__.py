"""`python -m obikmer_core` is the `obikmer` command."""

from .cli.main import run

run()
