"""Where electrodes lie, and what they are measured against."""

import re
from collections import Counter
from functools import cache
from typing import Any

import mne
import numpy as np
from mne.io.constants import FIFF
from numpy.typing import NDArray

from ..channels import ChannelLabel, pick_brain, read_labels

_Array = NDArray[np.float64]

_CONTACT_PAIR = re.compile(r"[A-Za-z']+\d+\s*-\s*([A-Za-z']+\d+|\d+)")
_MIN_FOR_OWN_SPHERE = 8
MIN_FOR_MAP = 4


class BipolarError(ValueError):
    """The channels have no common reference."""


def share_reference(info: mne.Info, names: list[str], purpose: str) -> list[str]:
    """Return the channels that have the common reference, or refuse bipolar data."""
    labels = _label_by_name(info)
    references = {name: _find_reference(info, name, labels[name]) for name in names}
    common, count = Counter(references.values()).most_common(1)[0]
    if count < 0.75 * len(names):
        example = next(name for name in names if references[name] is not None)
        raise BipolarError(
            f"{purpose} needs channels that share one reference, and this recording is "
            f"bipolar or mixed (as in {example!r}): each channel is the difference of "
            "its own pair of electrodes. Use the referential recording. To rank "
            "bipolar channels, use rank_electrodes with method='separability'."
        )
    return [name for name in names if references[name] == common]


def find_reference_group(info: mne.Info, ch_type: str) -> list[str]:
    """Return the brain channels of a type that a change of reference concerns."""
    types, brain = info.get_channel_types(), pick_brain(info, exclude_bads=False)
    names = [info.ch_names[index] for index in brain if types[index] == ch_type]
    return share_reference(info, names, "Choosing a reference") if names else []


def locate(info: mne.Info, names: list[str]) -> dict[str, _Array]:
    """Return the head coordinates (m) of the scalp channels whose place is known.

    The recording's own positions are used if it has most of them, and else standard
    ones. The two are never mixed, since they describe different heads.
    """
    labels, standard = _label_by_name(info), _standard_positions()
    scalp = [name for name in names if labels[name].kind == "eeg"]
    own = {name: info["chs"][info.ch_names.index(name)]["loc"][:3] for name in scalp}
    own = {
        name: xyz for name, xyz in own.items() if np.isfinite(xyz).all() and xyz.any()
    }
    if 2 * len(own) > len(scalp):
        return own
    return {
        name: standard[electrode]
        for name in scalp
        if (electrode := labels[name].electrode) in standard
    }


def locate_for_map(info: mne.Info, names: list[str]) -> dict[str, _Array]:
    """Do as ``locate``, but put a bipolar channel midway between its electrodes."""
    try:
        return locate(info, share_reference(info, names, "A map"))
    except BipolarError:
        labels, standard = _label_by_name(info), _standard_positions()
    places: dict[tuple[float, ...], str] = {}
    for name in names:
        ends = {labels[name].electrode, labels[name].reference} - {None}
        if ends and ends <= standard.keys():
            # A map has room for one of 'T7-P7' and 'P7-T7'.
            places.setdefault(tuple(np.mean([standard[e] for e in ends], axis=0)), name)
    return {name: np.array(place) for place, name in places.items()}


def fit_sphere(positions: _Array) -> tuple[_Array, float]:
    """Return the centre and radius of the head, or of a standard one if in doubt."""
    if len(positions) >= _MIN_FOR_OWN_SPHERE:
        terms = np.column_stack([2 * positions, np.ones(len(positions))])
        solution = np.linalg.lstsq(terms, (positions**2).sum(axis=1), rcond=None)[0]
        center = solution[:3]
        radius = float(np.linalg.norm(positions - center, axis=1).mean())
        if 0.03 < radius < 0.15:
            return center, radius
    if np.linalg.norm(positions, axis=1).max() > 0.3:
        raise ValueError(
            "The electrodes lie too far apart for a head. Give positions in metres, or "
            "remove them with raw.set_montage(None) to use standard ones."
        )
    return np.array([0.0, 0.015, 0.045]), 0.095


def make_info(positions: dict[str, _Array]) -> mne.Info:
    """Describe EEG electrodes at the given head coordinates."""
    info = mne.create_info(list(positions), 1.0, "eeg")
    return info.set_montage(
        mne.channels.make_dig_montage(positions, coord_frame="head")
    )


def draw_map(
    positions: dict[str, _Array],
    values: dict[str, float],
    named: list[str],
    axes: Any,
    label: str,
) -> Any:
    """Draw values on the scalp, name some of the channels, and return the figure."""
    center, radius = fit_sphere(np.array(list(positions.values())))
    data = np.array([values[name] for name in positions])
    image, _ = mne.viz.plot_topomap(
        data,
        make_info({name: xyz - center for name, xyz in positions.items()}),
        names=[name.replace("$", r"\$") * (name in named) for name in positions],
        sphere=(0, 0, 0, radius),
        cmap="Reds",
        vlim=(data.min(), data.max()),
        contours=0,
        axes=axes,
        show=False,
    )
    for text in axes.texts:
        text.set_bbox({"color": "white", "alpha": 0.8, "pad": 0.5})
    image.figure.colorbar(image, ax=axes, shrink=0.6, label=label)
    return image.figure


def _label_by_name(info: mne.Info) -> dict[str, ChannelLabel]:
    return dict(zip(info.ch_names, read_labels(info), strict=True))


def _find_reference(info: mne.Info, name: str, label: ChannelLabel) -> str | None:
    if label.electrode is not None and label.reference is not None:
        return label.reference
    if pair := _CONTACT_PAIR.fullmatch(label.name):
        return pair[1] if not pair[1].isdecimal() else name
    coil = info["chs"][info.ch_names.index(name)]["coil_type"]
    return name if coil == FIFF.FIFFV_COIL_EEG_BIPOLAR else None


@cache
def _standard_positions() -> dict[str | None, _Array]:
    # Newer versions of MNE have renamed this montage.
    renamed = "colin27_1005" in mne.channels.get_builtin_montages()
    kind = "colin27_1005" if renamed else "standard_1005"
    montage = mne.channels.make_standard_montage(kind)
    to_head = mne.channels.compute_native_head_t(montage)
    return {
        name: mne.transforms.apply_trans(to_head, position)
        for name, position in montage.get_positions()["ch_pos"].items()
    }
