"""Build, store, match and check the strings of a layer."""
