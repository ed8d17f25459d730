"""Choosing a link's pilot length and bit split."""

from .file import render_design, save_design
from .search import Candidate, Design, design_link

__all__ = ["Candidate", "Design", "design_link", "render_design", "save_design"]
