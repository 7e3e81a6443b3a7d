"""The choices that documents offer. The command line reads them without importing SymPy."""

DEFAULT_SECONDS = 45.0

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
