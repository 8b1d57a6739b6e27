"""Write the partitions of an index, from superkmers or from other indexes, and then its manifest."""
