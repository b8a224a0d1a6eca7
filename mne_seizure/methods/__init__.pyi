from ._age import EntropyAgeRegressor
from ._interictal import InterictalClassifier
from ._registry import DETECTOR_SETTINGS as DETECTOR_SETTINGS
from ._registry import make_method

__all__ = ["EntropyAgeRegressor", "InterictalClassifier", "make_method"]
