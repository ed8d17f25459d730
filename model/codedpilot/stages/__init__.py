"""Every stage, declared once: its name, its vector files and the fields of its two streams.

Vector sets, the components' ports, their benches and the docs' tables all follow from these.
docs/extending.md shows how to add one.
"""
