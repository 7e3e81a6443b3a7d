"""Course material from a derivation: questions, variants, solutions and keys."""
