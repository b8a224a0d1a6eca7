"""From the network's output to log odds that hold in long recordings."""

from dataclasses import astuple, dataclass

import numpy as np

from .._signal import Floats

_COUNTS = (1, 2, 4, 16)
_N_POOLED, _MOST_SKIPPED = 2, 2
_SUREST = 6.0  # or no rejected example could outweigh it


@dataclass(frozen=True)
class Calibration:
    """What decides a network's log odds, beside its weights.

    The network learns from examples of which a third are seizures. The defaults were
    chosen on people left out of training, for the false alarms in the model card.
    """

    # The output that counts as even odds, with 1, 2, 4 and 16 usable channels.
    centres: tuple[float, ...] = (0.8, -0.5, 0.5, 0.4)
    quantile: float = 0.4  # of a channel's recent levels, which is its baseline
    largest_rise: float = 12.0  # in log power; a baseline so far below was not EEG
    # A channel whose usual output is over clean_output loses this share of the excess.
    usual_cost: float = 0.7
    clean_output: float = -4.0
    novelty_cost: float = 3.0  # of a baseline that has only just begun
    # Seconds over hold_odds count up to longest_hold, and others down. From hold_after,
    # nothing enters the baseline or the usual output, and release_odds is enough.
    hold_odds: float = 0.0
    release_odds: float = -1.0
    hold_after: float = 10.0
    longest_hold: float = 70.0
    # Yet what scores under this enters, or a cluster's baseline would hold its onsets
    # alone.
    pause_odds: float = -3.0
    # Nothing is held over noise: under about 2 µV, and steady. Noise's level spans 0.65
    # from its 10th to its 90th percentile, and that of EEG mostly over 1.
    noise_level: float = -17.0
    noise_spread: float = 0.9
    opening_margin: float = 1.0

    def __post_init__(self) -> None:
        is_finite = np.isfinite(np.hstack(astuple(self))).all()
        if not (
            is_finite and len(self.centres) == len(_COUNTS) and 0 <= self.quantile < 1
        ):
            raise ValueError("the calibration of its network is damaged")


# What networks of both versions use. The other fields mean nothing here.
VERSION_2 = Calibration(centres=(0.8, -0.85, -0.4, -0.45), opening_margin=1.0)


def pool(by_channel: Floats, centres: tuple[float, ...]) -> Floats:
    """Average the two highest channels, after those one electrode could explain.

    A seizure has a field. A loose electrode shows in two pairs and nowhere else.
    """
    n_usable = np.isfinite(by_channel).sum(axis=1)
    n_skipped = np.maximum(
        np.clip((n_usable - 2) // 3, 0, _MOST_SKIPPED), n_usable // 10
    )
    last = np.minimum(n_skipped + _N_POOLED, n_usable)
    ranks = np.arange(by_channel.shape[1])
    is_pooled = (n_skipped[:, None] <= ranks) & (ranks < last[:, None])
    total = np.sum(-np.sort(-by_channel, axis=1), axis=1, where=is_pooled)
    centre = np.interp(np.log(n_usable.clip(1)), np.log(_COUNTS), centres)
    odds = total / (last - n_skipped).clip(1) - centre
    odds = np.minimum(odds, _SUREST)
    # One channel cannot speak for many, though it may for two.
    return np.where(n_usable >= (2 if by_channel.shape[1] > 2 else 1), odds, np.nan)
