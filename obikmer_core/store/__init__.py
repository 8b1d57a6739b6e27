"""The index on disk: manifest, partition files and their safe replacement."""
