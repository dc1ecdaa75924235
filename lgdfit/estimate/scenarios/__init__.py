"""Expected LGD and losses along paths of default rates or of economic series."""
