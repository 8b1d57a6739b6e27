"""The process and its machine: threads, forked workers, files that appear whole, and messages."""
