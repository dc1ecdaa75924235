"""The columns that a reader had no use for, read later and by name."""
