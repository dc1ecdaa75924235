from .checks import predictive_check as predictive_check
from .checks import prior_and_posterior as prior_and_posterior
from .checks import pymc_model as pymc_model
from .plots import plot_predictive as plot_predictive
from .record import save_idata as save_idata
from .refits import compare_factors as compare_factors
from .refits import prior_sensitivity as prior_sensitivity
