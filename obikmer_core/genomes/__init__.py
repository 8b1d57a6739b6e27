"""The columns of an index: where they come from, and how users choose among them."""
