"""The published studies of capital, and of the definition of default."""
