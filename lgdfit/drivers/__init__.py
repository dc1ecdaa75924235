"""Risk drivers: the columns that tell one loan from another, and the mix of loans."""
