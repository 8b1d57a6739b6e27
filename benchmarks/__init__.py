"""obikmer beside its peers, on real and generated data: `python -m benchmarks --help`."""
