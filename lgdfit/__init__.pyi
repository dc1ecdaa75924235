from .errors import DataError as DataError
from .errors import LgdfitError as LgdfitError
from .errors import LgdfitWarning as LgdfitWarning
from .errors import ParameterError as ParameterError
from .history.history import History as History
from .history.read import read_history as read_history
from .model.example import example_path as example_path
from .model.simulation import simulate as simulate
