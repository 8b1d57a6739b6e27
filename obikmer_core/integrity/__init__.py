"""Check that an index is what it claims to be."""
