"""Compare genomes: sums over pairs, metrics and trees."""
