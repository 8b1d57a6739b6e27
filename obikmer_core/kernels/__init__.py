"""Compiled inner loops. They do no I/O and allocate nothing: callers pass every array."""
