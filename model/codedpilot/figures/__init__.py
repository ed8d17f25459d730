"""The five result figures of the paper, as data and plots."""

from .run import FIGURES, make_figures

__all__ = ["FIGURES", "make_figures"]
