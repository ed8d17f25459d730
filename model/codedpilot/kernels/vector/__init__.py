"""Vectors of 64 lanes in Numba, and how kernels are compiled."""
