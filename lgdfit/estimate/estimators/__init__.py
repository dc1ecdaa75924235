"""The estimators: each turns a `Plan` into an `Estimate`."""
