"""A history with risk drivers: from its single loans to a likelihood that holds none."""
