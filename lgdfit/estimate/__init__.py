"""From a History to a Fit: likelihood, estimators, intervals and ELGD."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach(__name__, ["bayes"])
