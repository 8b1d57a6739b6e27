"""An exact, fast k-mer index over many genomes or read sets."""
