"""Write out the k-mers of an index: as a list, or as unitigs."""
