"""What the columns of a history mean: from typed tables to a checked History."""
