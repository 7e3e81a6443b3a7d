"""Reading a hand derivation, finding what it claims, and judging each claim."""
