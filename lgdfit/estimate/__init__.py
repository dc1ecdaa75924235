"""From a History to a Fit: likelihood, estimators, intervals and ELGD."""
