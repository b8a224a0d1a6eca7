"""Detector files: a versioned zip of JSON and plain arrays.

A patient's classifier is stored as its patterns and its parameters, and fitted again
on loading, since scikit-learn keeps no fitted state across its versions. A few stored
probabilities show whether it came out the same.
"""

import hashlib
from collections.abc import Collection
from dataclasses import asdict, fields
from importlib.metadata import version
from typing import Any

import numpy as np

from ... import __version__, ecg
from ..._utils import PathLike, warn
from ...channels import ChannelLabel
from .._events import Rules
from .._general import Calibration, Network
from .._models import (
    AdaptedModel,
    GeneralModel,
    Landmarks,
    Model,
    OddsSummary,
    PatientModel,
    Provenance,
    TrainedModel,
    TrainingSet,
    Trees,
    Version2Model,
    find_provenance,
)
from .._patient import PATIENT_COLUMNS, PatientCalibration, Patterns
from .._signal import DEFAULT_DESIGN, MAX_WINDOW, N_TRENDS, Design
from ._container import Arrays, Container, Header
from ._migrations import migrate
from ._recipes import decode, encode

MAX_BYTES = 256 * 2**20
_FILE = Container("detector", 3, MAX_BYTES, 2**20)
_N_CHECKS = 32
_DTYPES = {
    "trees": (np.int32, np.float32, np.float32, np.float32),
    "patterns": (np.float32, np.int64, np.int64, np.float64),
    "landmarks": (np.uint64, np.int64),
}
_TRAINED = {cls.kind: cls for cls in (AdaptedModel, PatientModel, Version2Model)}

_Params = dict[str, Any]


def read_model(fname: PathLike) -> tuple[_Params, Model]:
    """Return a file's parameters and its model."""
    return _FILE.read(fname, _build)


def write_model(
    params: _Params, model: Model, fname: PathLike, *, overwrite: bool
) -> None:
    """Write a detector whole, or leave things as they were."""
    members = _pack(params, model, with_checks=True)
    if (size := sum(map(len, members.values()))) > MAX_BYTES:
        raise ValueError(
            f"The detector takes {size >> 20} MB, and a file holds {MAX_BYTES >> 20}. "
            "Fit it with a lower max_patterns."
        )
    _FILE.write(members, fname, overwrite)


def hash_model(params: _Params, model: Model | None) -> str:
    """Return a hash of all that decides a detector's results."""
    members = _pack(params, model, with_checks=False)
    return hashlib.sha256(b"".join(members.values())).hexdigest()


def _pack(
    params: _Params, model: Model | None, *, with_checks: bool
) -> dict[str, bytes]:
    header: Header = {
        "written_by": {
            "mne-seizure": __version__,
            "scikit-learn": version("scikit-learn"),
        },
        "params": {k: encode(v) for k, v in params.items()},
    }
    arrays: Arrays = {}
    if model is not None:
        header["kind"] = model.kind
        base = model.base if isinstance(model, TrainedModel) else model
        if isinstance(base, GeneralModel):
            header["general"] = _pack_general(base, arrays)
        if isinstance(model, TrainedModel):
            header["trained"] = _pack_trained(model, arrays)
            if with_checks:
                arrays["checks"] = _compute_checks(model)
    return _FILE.pack(header, arrays)


def _pack_general(model: GeneralModel, arrays: Arrays) -> Header:
    network, provenance, calibration = model.network, model.provenance, None
    if isinstance(network, Network):
        arrays |= _prefix("network", {**network.weights, "scales": network.scales})
        calibration = network.calibration and _encode_fields(network.calibration)
    else:
        arrays |= _prefix("trees", asdict(network))
    arrays["general/seizure_examples"] = model.seizure_examples.astype(np.float16)
    arrays |= _prefix("general/landmarks", asdict(provenance.landmarks))
    return {
        "design": _encode_fields(model.design),
        "calibration": calibration,
        "people": provenance.people,
        "datasets": provenance.datasets,
    }


def _pack_trained(model: TrainedModel, arrays: Arrays) -> Header:
    training = model.training
    arrays |= _prefix("feature_state", dict(model.design.feature_state))
    arrays |= _prefix("landmarks", asdict(training.landmarks))
    for name in ("patterns", "scored"):
        if (patterns := getattr(training, name)) is not None:
            arrays |= _prefix(name, patterns._asdict())
    shared = {one.name for one in fields(TrainedModel)}
    return {
        "design": _encode_fields(model.design),
        "calibration": _encode_fields(model.calibration),
        "classifier": encode(model.template),
        "hours": training.hours,
        "odds": training.odds._asdict(),
        "settings": _encode_fields(model, shared),
    }


def _build(header: Header, arrays: Arrays) -> tuple[_Params, Model]:
    migrate(header, arrays)
    params = _decode_fields(header["params"])
    Rules(**{one.name: params[one.name] for one in fields(Rules) if one.name in params})
    base = _build_general(header["general"], arrays) if "general" in header else None
    if base is not None and header["kind"] == base.kind:
        return params, base
    model = _build_trained(_TRAINED[header["kind"]], header["trained"], arrays, base)
    if not np.allclose(_compute_checks(model), arrays["checks"], 0, 0.01, True):
        warn(
            "The loaded classifier differs a little from the saved one, which came "
            f"from {header['written_by']}. Check its threshold on a known recording."
        )
    return params, model


def _build_general(header: Header, arrays: Arrays) -> GeneralModel:
    if parts := _unprefix("network", arrays):
        weights = {k: np.ascontiguousarray(v, np.float32) for k, v in parts.items()}
        scales, values = weights.pop("scales"), header["calibration"]
        calibration = None if values is None else Calibration(**_decode_fields(values))
        network: Network | Trees = Network(weights, scales, calibration)
    else:
        network = _restore(Trees, "trees", arrays, _DTYPES["trees"])
    if header["people"] is None:
        provenance = find_provenance(network)
    else:
        people, sets = (tuple(map(str, header[key])) for key in ("people", "datasets"))
        landmarks = _restore_landmarks("general/landmarks", arrays)
        provenance = Provenance(people, sets, landmarks)
    design = _build_design(header["design"], {})
    _require(design.is_relative and network is not None)
    examples = arrays.get("general/seizure_examples", np.empty((0, N_TRENDS)))
    return GeneralModel(design, network, provenance, examples.astype(np.float32))


def _build_trained(
    cls: type[TrainedModel], header: Header, arrays: Arrays, base: GeneralModel | None
) -> TrainedModel:
    design = _build_design(header["design"], _unprefix("feature_state", arrays))
    patterns, scored = (
        _restore(Patterns, name, arrays, _DTYPES["patterns"])
        for name in ("patterns", "scored")
    )
    for one in filter(None, (patterns, scored)):
        _require({part.shape for part in one[1:]} == {one.table.shape[:-1]})
        _require(one.table.ndim == 2)
    _require(scored is None or scored.table.shape[1] == N_TRENDS + 1)
    width = len(design.montage or ()) * len(PATIENT_COLUMNS) + len(
        design.heart_features
    )
    _require(patterns.table.shape[1] == width if design.is_relative else base is None)
    _require(0 <= header["hours"] < np.inf)
    landmarks = _restore_landmarks("landmarks", arrays)
    odds = OddsSummary(**header.get("odds", {}))
    model = cls(
        design,
        base,
        TrainingSet(patterns, scored, header["hours"], landmarks, odds),
        decode(header["classifier"]),
        PatientCalibration(**_decode_fields(header["calibration"])),
        **_decode_fields(header["settings"]),
    )
    _require((base if model.is_general else model.patient) is not None)
    return model


def _build_design(header: Header, feature_state: Arrays) -> Design:
    values = _decode_fields(header)
    if values["montage"] is not None:
        values["montage"] = tuple(ChannelLabel(*label) for label in values["montage"])
    design = Design(**values, feature_state=feature_state)
    _require(1 <= design.sfreq <= 1e6 and 0 < design.window <= MAX_WINDOW + 1)
    _require(design.r_peaks in ecg.FINDERS + ecg.EARLIER_FINDERS)
    _require(design.revision <= DEFAULT_DESIGN.revision)
    if design.is_relative:
        _require(design.sfreq == DEFAULT_DESIGN.sfreq)
        _require(design.n_times == DEFAULT_DESIGN.n_times)
    return design


def _require(is_sound: bool) -> None:
    if not is_sound:
        raise ValueError("it is damaged, as its parts do not fit together")


def _compute_checks(model: TrainedModel) -> np.ndarray:
    if model.patient is None or model.training.patterns is None:
        return np.empty(0)
    table = model.training.patterns.table
    rows = table[np.linspace(0, len(table) - 1, _N_CHECKS).astype(int)]
    between = (rows + rows[::-1]) / 2  # the classes
    return model.patient.predict(between, caps_novelty=False)


def _encode_fields(value: Any, skip: Collection[str] = ("feature_state",)) -> Header:
    names = [one.name for one in fields(value) if one.name not in skip]
    return {name: encode(getattr(value, name)) for name in names}


def _decode_fields(header: Header) -> dict[str, Any]:
    return {name: decode(value) for name, value in header.items()}


def _restore_landmarks(name: str, arrays: Arrays) -> Landmarks:
    return _restore(Landmarks, name, arrays, _DTYPES["landmarks"]) or Landmarks()


def _prefix(name: str, arrays: Arrays) -> Arrays:
    return {f"{name}/{key}": array for key, array in arrays.items()}


def _unprefix(name: str, arrays: Arrays) -> Arrays:
    return {
        key.removeprefix(f"{name}/"): array
        for key, array in arrays.items()
        if key.startswith(f"{name}/")
    }


def _restore(cls: Any, name: str, arrays: Arrays, dtypes: tuple[type, ...]) -> Any:
    if not (parts := _unprefix(name, arrays)):
        return None
    return cls(
        *(
            np.ascontiguousarray(parts[key], dtype)
            for key, dtype in zip(cls.__annotations__, dtypes, strict=True)
        )
    )
