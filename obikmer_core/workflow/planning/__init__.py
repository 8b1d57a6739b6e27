"""Name each job's output by its key, and pack small pieces of work into jobs. Snakemake decides what runs."""
