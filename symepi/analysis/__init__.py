"""The derivation, one question a file."""
