"""Realised LGD from workout cash flows or market prices."""
