"""Floating-point work: trajectories, curves for figures, and fitting."""
