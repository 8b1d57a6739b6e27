"""One partition in memory: how its layers are built, packed and read back."""
