"""Turn a detector's parameters into its design. Each is either used or refused."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import replace
from typing import Any

from mne import Info

from .. import ecg, methods
from .._utils import list_names
from ..channels import pick_brain
from ._models import GENERAL, TrainedModel
from ._signal import DEFAULT_DESIGN, MAX_WINDOW, Design, choose_montage

_HEART_FEATURES = ("hr_rise", "rr_csi", "rr_modified_csi")
_SIGNALS = ("eeg", "eeg+ecg", "ecg")
_FINDER_CURE = "Events fit one recording alone: pass them to compute_features."


def make_design(options: Any, info: Info) -> Design:
    """Settle what a detector with these parameters looks at, on its first recording."""
    method = None if options.method == GENERAL else options.method
    features, heart = _split_features(options.features)
    if options.method is not None and (features or heart):
        raise ValueError("Pass method or features, not both: a method has its own.")
    variant = _read_variant(options, info["sfreq"])
    signals = _choose_signals(options, info, features, heart, variant.pop("ecg", None))
    window = options.window
    if method is not None:
        settings = methods.find_settings(method, variant)
        window, heart = window or settings.window, settings.heart_features
        variant = {**settings.defaults, **variant}
    if signals != "eeg":
        ecg.find_lead(info, options.ecg)
    design = replace(
        DEFAULT_DESIGN,
        montage=None if signals == "ecg" else choose_montage(info, options.picks),
        uses_eeg=signals != "ecg",
        method=method,
        method_params=variant,
        features=features,
        feature_params=deepcopy(options.feature_params),
        heart_features=() if signals == "eeg" else heart or _HEART_FEATURES,
        r_peaks=options.r_peaks,
    )
    if method is None and not features:
        _check_default_features(options)
        return design
    window = design.window if window is None else window
    if not 0.1 <= window <= MAX_WINDOW:
        raise ValueError(f"window must be from 0.1 to {MAX_WINDOW:g} s, got {window}.")
    return replace(design, sfreq=info["sfreq"], n_times=round(window * info["sfreq"]))


def with_finder(model: TrainedModel, r_peaks: str) -> TrainedModel:
    """Return a model that finds heart beats as asked, if that has changed since."""
    design = model.design
    own = "auto" if design.r_peaks in ecg.EARLIER_FINDERS else design.r_peaks
    if not design.heart_features or (isinstance(r_peaks, str) and r_peaks == own):
        return model
    ecg.check_finder(r_peaks, _FINDER_CURE)
    return replace(model, design=replace(design, r_peaks=r_peaks))


def has_default_features(options: Any) -> bool:
    """Tell whether a detector with these parameters reads the default EEG features."""
    features, heart = _split_features(options.features)
    wants_eeg = options.signals == "eeg+ecg" or not (heart or options.signals == "ecg")
    return options.method is None and not features and wants_eeg


def check_general(options: Any) -> None:
    """Refuse what the general detector would use neither now nor once it is adapted."""
    if options.features is not None or options.method_params:
        raise ValueError(
            "The general detector has its own features and no variants. Leave out "
            "features and method_params, or train a detector without method='general'."
        )
    if options.signals not in (None, "eeg", "eeg+ecg"):
        raise ValueError(
            f"The general detector reads the EEG, so signals={options.signals!r} does "
            "not fit it. For the ECG alone, fit SeizureDetector(signals='ecg')."
        )
    if not options.use_general:
        raise ValueError(
            "use_general=False is for a patient's own detector. Leave out "
            "method='general', and call fit."
        )
    _check_default_features(options)


def _check_default_features(options: Any) -> None:
    if options.window not in (None, DEFAULT_DESIGN.window) or options.feature_params:
        raise ValueError(
            "The default features have 2 s windows and no parameters. Pass "
            "features= along with window= or feature_params=."
        )


def _split_features(features: Any) -> tuple[tuple[Any, ...], tuple[str, ...]]:
    """Return the EEG features and the heart features of a list."""
    if features is None:
        return (), ()
    features = [features] if isinstance(features, str) else list(features)
    if not features:
        raise ValueError("features is empty. Pass None for the default ones.")
    known = ecg.HEART_FEATURES
    heart = tuple(one for one in features if isinstance(one, str) and one in known)
    return tuple(one for one in features if one not in heart), heart


def _read_variant(options: Any, sfreq: float) -> dict[str, Any]:
    """Return a checked copy of ``method_params``."""
    method, given = options.method, options.method_params
    for name in ("method_params", "feature_params"):
        if not isinstance(value := getattr(options, name), Mapping | None):
            raise TypeError(f"{name} must be a dict or None, got {value!r}.")
    variant = deepcopy(dict(given or {}))
    if method is None or method == GENERAL:
        if variant:
            raise ValueError(
                "method_params chooses a variant of a published method. Pass method "
                f"too ({list_names(methods.METHODS)}), or leave it out."
            )
        return variant
    if not isinstance(method, str) or method not in methods.METHODS:
        raise ValueError(
            f"There is no method {method!r}. Choose among "
            f"{list_names([GENERAL, *methods.METHODS])}."
        )
    if "ch_names" in variant:
        raise ValueError("A detector's channels are chosen by picks, not by ch_names.")
    methods.make_method(method, sfreq, **variant)
    replaced = [name for name in variant if name in methods.CLASSIFIER_OPTIONS]
    if replaced and options.classifier is not None:
        raise ValueError(
            "classifier takes the place of the method's own, which method_params sets "
            f"up ({list_names(replaced)}). Pass only one of them."
        )
    return variant


def _choose_signals(
    options: Any,
    info: Info,
    features: tuple[Any, ...],
    heart: tuple[str, ...],
    with_ecg: bool | None,
) -> str:
    """Return what is used; ``with_ecg`` is the option ``ecg`` of a method."""
    if not (isinstance(options.r_peaks, str) and options.r_peaks == "auto"):
        ecg.check_finder(options.r_peaks, _FINDER_CURE)
    wishes = {
        "features": bool(heart),
        "ecg": options.ecg is not None,
        "r_peaks": options.r_peaks != "auto",
        "method_params": bool(with_ecg),
    }
    askers = [name for name, asks in wishes.items() if asks]
    refuses_ecg = with_ecg is not None and not with_ecg
    signals = options.signals
    if signals is None:
        has_eeg = bool(pick_brain(info)) or not _has_ecg(info)
        wants_eeg = bool(features or options.method) or (has_eeg and not heart)
        wants_heart = bool(askers) or (options.method == "nasehi" and _has_ecg(info))
        signals = "eeg+ecg" if wants_heart and not refuses_ecg else "eeg"
        signals = signals if wants_eeg else "ecg"
    if signals not in _SIGNALS:
        raise ValueError(f"signals must be one of {_SIGNALS}, got {signals!r}.")
    if signals == "ecg" and (features or options.method):
        raise ValueError("signals='ecg' takes heart features only, and no method.")
    if signals == "ecg" and options.picks is not None:
        raise ValueError(
            "picks chooses EEG channels, and the ECG alone is used. Leave it out, and "
            "name the lead with ecg."
        )
    if refuses_ecg and signals != "eeg":
        raise ValueError(f"method_params has ecg=False, but signals is {signals!r}.")
    if askers and signals == "eeg":
        raise ValueError(
            f"The ECG is asked for by {list_names(askers)}, but the EEG alone is used. "
            "Leave that out, or pass signals='eeg+ecg'."
        )
    return signals


def _has_ecg(info: Info) -> bool:
    try:
        ecg.find_lead(info)
    except ValueError:
        return False
    return True
