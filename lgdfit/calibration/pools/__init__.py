"""The LGD pools of a segment: their losses, their mix today, and their tests."""
