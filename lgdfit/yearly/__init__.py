"""Statistics of the table of periods: averages, standard errors and resampled years."""
