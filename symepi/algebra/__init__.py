"""Exact polynomial algebra on FLINT. Nothing here knows about epidemics."""
