"""Bases, bits and text, which the other kernels build on."""
