"""Running NUTS on a model, and judging its chains."""
