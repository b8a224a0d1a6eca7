from ._cfs import CFSSelector
from ._divergence import DivergenceSelector
from ._electrodes import rank_electrodes
from ._lars import LarsSelector
from ._plot_spectra import plot_spectra
from ._ranking import ElectrodeRanking, ReferenceRanking
from ._reference import rank_references
from ._scalp import fit_sphere as fit_sphere
from ._scalp import locate_for_map as locate_for_map
from ._scalp import make_info as make_info
from ._selector import FeatureSelector as FeatureSelector
from ._selector import standardize as standardize
from ._wrapper import WrapperSelector

__all__ = [
    "CFSSelector",
    "DivergenceSelector",
    "ElectrodeRanking",
    "LarsSelector",
    "ReferenceRanking",
    "WrapperSelector",
    "plot_spectra",
    "rank_electrodes",
    "rank_references",
]
