"""Figures, drawn with matplotlib from finished results."""
