"""Describe an unfitted estimator in JSON, and build it again without running code."""

from importlib import import_module
from inspect import signature
from typing import Any

import numpy as np

from ..._utils import list_names, warn

# Only these can be named by a file. None of them opens a file or takes code as text.
_MODULES = {
    "mne_seizure.classifiers": "KNNClassifier LSSVMClassifier PNNClassifier "
    "ParzenClassifier",
    "mne_seizure.selection": "CFSSelector DivergenceSelector LarsSelector "
    "WrapperSelector",
    "sklearn.calibration": "CalibratedClassifierCV",
    "sklearn.decomposition": "PCA",
    "sklearn.discriminant_analysis": "LinearDiscriminantAnalysis "
    "QuadraticDiscriminantAnalysis",
    "sklearn.ensemble": "ExtraTreesClassifier GradientBoostingClassifier "
    "HistGradientBoostingClassifier RandomForestClassifier VotingClassifier",
    "sklearn.feature_selection": "SelectFdr SelectKBest VarianceThreshold",
    "sklearn.linear_model": "LogisticRegression RidgeClassifier SGDClassifier",
    "sklearn.naive_bayes": "GaussianNB",
    "sklearn.neighbors": "KNeighborsClassifier NearestCentroid",
    "sklearn.pipeline": "Pipeline",
    "sklearn.preprocessing": "MinMaxScaler RobustScaler StandardScaler",
    "sklearn.svm": "LinearSVC SVC",
    "sklearn.tree": "DecisionTreeClassifier",
}
_HOME = {name: module for module, names in _MODULES.items() for name in names.split()}
_LIMITS = {"n_estimators": 5000, "n_jobs": 1024, "cv": 100}


def encode(value: Any) -> Any:
    """Return plain data for a parameter's value, or raise TypeError naming it."""
    if isinstance(value, np.generic | np.ndarray):
        return encode(value.tolist())
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, list | range):
        return [encode(item) for item in value]
    if isinstance(value, set | frozenset):
        return encode(sorted(value))
    if isinstance(value, slice):
        return {"slice": encode([value.start, value.stop, value.step])}
    if isinstance(value, tuple):
        return {"tuple": encode(list(value))}
    if isinstance(value, dict):
        return {"dict": [encode(list(item)) for item in value.items()]}
    name = type(value).__name__
    if not (name in _HOME and type(value) is _find_class(name)):
        raise TypeError(
            f"{getattr(value, '__name__', name)} cannot be stored: a detector's file "
            f"holds no code. It takes feature aliases and {list_names(_HOME, 99)}."
        )
    params = {
        key: item
        for key, item in value.get_params(deep=False).items()
        if repr(item) != repr(signature(type(value)).parameters[key].default)
    }
    _check_params(name, params)
    return {"estimator": name, "params": {k: encode(v) for k, v in params.items()}}


def decode(data: Any) -> Any:
    """Undo ``encode``."""
    if isinstance(data, list):
        return [decode(item) for item in data]
    if not isinstance(data, dict):
        return data
    if "tuple" in data:
        return tuple(decode(data["tuple"]))
    if "slice" in data:
        return slice(*decode(data["slice"]))
    if "dict" in data:
        return dict(decode(data["dict"]))
    if (name := data["estimator"]) not in _HOME:
        raise ValueError(f"it names the unknown estimator {name!r}")
    params = {key: decode(item) for key, item in data["params"].items()}
    _check_params(name, params)
    cls = _find_class(name)
    if name == "LogisticRegression":
        params = _update_penalty(params, cls().get_params())
    if gone := set(params) - set(signature(cls).parameters):
        warn(
            f"This version of {name} has no {list_names(sorted(gone))}; it is left out."
        )
    return cls(**{key: item for key, item in params.items() if key not in gone})


def _update_penalty(params: dict[str, Any], defaults: dict[str, Any]) -> dict[str, Any]:
    """Say a logistic regression's penalty in the installed scikit-learn's words."""
    params = dict(params)
    if "penalty" in params and defaults.get("penalty") != "l2":  # from 1.8
        if (penalty := params.pop("penalty")) is None:
            params["C"] = np.inf
        elif penalty != "elasticnet":
            params["l1_ratio"] = float(penalty == "l1")
    if "C" in params and "alpha" in defaults:  # from 1.10
        params["alpha"] = 1 / params.pop("C")
    return params


def _find_class(name: str) -> Any:
    return getattr(import_module(_HOME[name]), name)


def _check_params(name: str, params: dict[str, Any]) -> None:
    if params.get("memory") is not None:  # it would read pickles from that folder
        raise TypeError(f"A {name} with memory= cannot be stored.")
    for key, limit in _LIMITS.items():
        if isinstance(value := params.get(key), int) and value > limit:
            raise ValueError(f"A stored {name} takes {key} up to {limit}, not {value}.")
