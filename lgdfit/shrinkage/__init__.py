"""The estimator ``shrinkage``: a fast posterior, with a weak prior and persistent factors."""
