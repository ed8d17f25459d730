"""Numba kernels that take 64 frames at a time, bit-identical to the NumPy definition.

Each file here is the twin of the one of its name in `fixed`.

Frames lie across the lanes of a vector. So an array of numbers has the shape (rows, 64), with I
and Q in neighbouring rows, and an array of bits has one 64-bit word, a *plane*, for each bit of
a frame. Kernels check no bounds: they are not public, and take only what the model has checked.
"""
