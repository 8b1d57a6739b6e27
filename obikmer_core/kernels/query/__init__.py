"""From superkmers to hits, from hits to figures, and from figures to text."""
