"""The choices that documents offer. The command line reads them without importing SymPy."""

SECTIONS = (
    "well-posedness",
    "bifurcation",
    "solution",
    "plane",
    "first-integral",
    "final-size",
    "global",
    "time-scales",
    "dimensionless",
    "control",
)
