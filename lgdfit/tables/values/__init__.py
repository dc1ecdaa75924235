"""Cells as people write them, read as dates, labels, numbers and rates."""
