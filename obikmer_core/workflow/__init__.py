"""What the rules in workflow/ need and Snakemake cannot do: content keys, packing of small jobs, and the lock."""
