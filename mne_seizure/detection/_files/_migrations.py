"""Say what a file of version 1 or 2 holds in the words of version 3."""

from ... import ecg
from .._models import GENERAL, Version2Model
from ._container import Arrays, Header
from ._recipes import encode


def migrate(header: Header, arrays: Arrays) -> None:
    """Bring a file's contents up to date, in place."""
    if header["version"] == 1:
        _keep_first_methods(header["params"], header["design"])
    if header["version"] <= 2:
        _keep_beats(header["design"])
        _part_models(header, arrays)


def _keep_first_methods(params: Header, design: Header) -> None:
    """Say in today's options what the methods and the ECG of version 1 did."""
    if design["method"] is not None:
        params["feature_params"] = design["feature_params"] = None  # it was ignored
    if params["method"] == GENERAL:  # so were these
        params.update(features=None, feature_params=None, window=None)
    if design["heart_features"] != encode(()):
        design["r_peaks"] = encode(ecg.UNREPAIRED)
    if design["method"] == "nasehi":
        fixed = encode({"weighting": "fixed"})
        params["method_params"] = design["method_params"] = fixed


def _keep_beats(design: Header) -> None:
    if design["heart_features"] != encode(()) and design["r_peaks"] == encode("auto"):
        design["r_peaks"] = encode(ecg.TRUSTING)


def _part_models(header: Header, arrays: Arrays) -> None:
    """Part the general model from the patient's. These files name no people."""
    design, folders = header["design"], {name.split("/")[0] for name in arrays}
    is_trained = "patterns" in folders
    header["kind"] = Version2Model.kind if is_trained else GENERAL
    if folders & {"network", "trees"}:
        plain = {
            "montage": None,
            "sfreq": design["sfreq"],
            "n_times": design["n_times"],
        }
        header["general"] = {"design": plain, "calibration": None, "people": None}
    if not is_trained and header["params"].get("signals") != "eeg+ecg":
        header["params"]["signals"] = None  # it was ignored
    header["trained"] = {
        "design": design,
        "calibration": {},
        "classifier": header["classifier"],
        "hours": header.get("hours_seen") or 0.0,
        "settings": {
            "is_led_by_patient": bool(header.get("is_led_by_patient")),
            "is_version1": header.get("hours_seen") is None,
        },
    }
    for name in [name for name in arrays if name.startswith("suspects/")]:
        arrays[name.replace("suspects", "scored")] = arrays.pop(name)
