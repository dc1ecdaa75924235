from .accuracy import jeffreys_test as jeffreys_test
from .accuracy import lgd_t_test as lgd_t_test
from .accuracy import loss_shortfall as loss_shortfall
from .ranking import clar as clar
from .ranking import generalised_auc as generalised_auc
from .ranking import generalised_auc_of_table as generalised_auc_of_table
from .ranking import loss_capture_ratio as loss_capture_ratio
from .stability import population_stability as population_stability
