"""The entries of a config, checked: its samples, filters, queries and profiles."""
