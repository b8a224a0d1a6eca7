from ._age import EntropyAgeRegressor
from ._interictal import InterictalClassifier
from ._registry import CLASSIFIER_OPTIONS as CLASSIFIER_OPTIONS
from ._registry import METHODS as METHODS
from ._registry import find_settings as find_settings
from ._registry import make_method

__all__ = ["EntropyAgeRegressor", "InterictalClassifier", "make_method"]
