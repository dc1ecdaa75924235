"""A book with a row per loan: its start, its end, how it ended and its loss."""
