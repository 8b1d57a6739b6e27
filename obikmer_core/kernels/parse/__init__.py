"""The parsers of sequence files and of their titles."""
