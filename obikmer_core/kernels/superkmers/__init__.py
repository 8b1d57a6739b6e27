"""From letters to superkmers, sorted by partition."""
