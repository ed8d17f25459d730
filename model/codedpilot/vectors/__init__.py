"""Golden vectors: every stage's words as `$readmemh` files. docs/vectors.md gives the format."""

from .generate import (
    generate_vectors,
    vectors_from_capture,
    vectors_from_search,
    vectors_from_soft_bits,
)
from .reader import VectorSet, load_vectors

__all__ = [
    "VectorSet",
    "generate_vectors",
    "load_vectors",
    "vectors_from_capture",
    "vectors_from_search",
    "vectors_from_soft_bits",
]
