"""The kernels of `codedpilot.polar`."""
