"""From a Plan to a Fit: estimators, intervals, tests and the saved format."""
