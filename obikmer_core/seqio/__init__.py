"""Read sequence files."""
