"""Queries: a plan, then for each batch its hits, its figures and its text."""
