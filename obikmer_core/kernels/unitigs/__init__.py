"""Join k-mers into unitigs, across partitions."""
