"""Economic series, and their link to LGD."""
