"""The simulated loss distribution of a finite portfolio."""
