"""Limits on input, far above real use. Past them a refusal is quick."""

FILE_BYTES = 5_000_000
DATA_ROWS = 100_000
STATES = 100
FORMULA_CHARACTERS = 20_000
NESTING = 40
EXPONENT = 64
DIGITS = 300
TERMS = 5_000  # in one equation, with its definitions written out and its brackets opened
YAML_NODES = 50_000  # with aliases expanded
MACRO_EXPANSIONS = 100_000
VARIANTS = 999
