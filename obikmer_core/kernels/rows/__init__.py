"""Rows: the values of a k-mer in all genomes."""
