"""The body, in the order in which a validator reads."""
