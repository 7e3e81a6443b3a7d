"""Formula printing, document assembly and the PDF engines."""
