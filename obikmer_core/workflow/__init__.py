"""The Python side of the Snakemake workflow. Only `jobs` may load NumPy or a kernel."""
