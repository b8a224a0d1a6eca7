from ._courses import compute_ecg_quality, compute_heart_features, compute_heart_rate
from ._features import GREENE_FEATURES as GREENE_FEATURES
from ._features import HEART_FEATURES as HEART_FEATURES
from ._features import LONG_SPAN as LONG_SPAN
from ._features import NASEHI_FEATURES as NASEHI_FEATURES
from ._features import SHORT_SPAN as SHORT_SPAN
from ._finders import EARLIER_FINDERS as EARLIER_FINDERS
from ._finders import FINDERS as FINDERS
from ._finders import TRUSTING as TRUSTING
from ._finders import UNREPAIRED as UNREPAIRED
from ._finders import check_finder as check_finder
from ._lead import Lead as Lead
from ._lead import find_lead as find_lead
from ._monitor import HeartMonitor as HeartMonitor
from ._monitor import features_of as features_of
from ._monitor import follow_recording as follow_recording
from ._peaks import find_r_peaks

__all__ = [
    "compute_ecg_quality",
    "compute_heart_features",
    "compute_heart_rate",
    "find_r_peaks",
]
