"""From the columns of a live portfolio to a checked table."""
