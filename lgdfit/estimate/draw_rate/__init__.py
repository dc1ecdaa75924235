"""How much of an undrawn credit line is drawn by default, and how that moves with the cycle."""
