"""The system of Bao, Lie and Zhang."""

from ..classifiers import PNNClassifier
from ..features import BAO
from ._pipeline import MethodPipeline, Names, extract
from ._steps import ChannelScaler

_N_FEATURES = 38


def make_bao(
    sfreq: float, *, spread: float | str = 0.1, ch_names: Names = None
) -> MethodPipeline:
    """Bao's 38 features for each channel, scaled to 0-1, and a PNN :footcite:`Bao2008`.

    The option ``spread`` is the PNN's: 0.1 as in the paper, or ``'auto'``.

    Departures from the paper:

    - It has one channel. With more, the scaled features are divided by the root of
      their number, so that a spread means the same.
    - Spectral intensity sums the modulus of the DFT, not its complex values, and a bin
      on an edge counts once.
    - The Hjorth parameters and Higuchi's dimension follow their original definitions,
      where the paper's formulas have lost squares and factors.
    - The scaling is learned from the training epochs alone.
    """
    return MethodPipeline(
        [
            ("features", extract(sfreq, ch_names, BAO)),
            ("scale", ChannelScaler(_N_FEATURES)),
            ("classifier", PNNClassifier(spread)),
        ]
    )
