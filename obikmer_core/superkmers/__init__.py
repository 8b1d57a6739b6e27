"""From letters to superkmers that wait, by partition, to be built or looked up."""
