"""Random packets through the simulated channel."""
