"""Signs that a table is not what it was read as, or that its figures mislead."""
