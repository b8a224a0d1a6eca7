from ._folds import spread_evenly as spread_evenly
from ._knn import KNNClassifier
from ._lssvm import LSSVMClassifier
from ._pnn import ParzenClassifier, PNNClassifier

__all__ = ["KNNClassifier", "LSSVMClassifier", "PNNClassifier", "ParzenClassifier"]
