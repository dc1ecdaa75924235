"""A module per command, with its function `run`, and the tables of the longer ones."""
