"""Which genomes a sample holds, and how much of each. docs/profile.md gives the method."""
