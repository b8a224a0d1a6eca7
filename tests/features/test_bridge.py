import pickle
from functools import partial

import joblib
import mne
import numpy as np
import pytest
from mne_features import univariate
from mne_features.feature_extraction import FeatureExtractor, extract_features
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone

from mne_seizure import features
from mne_seizure.features import FeatureTransformer, get_feature_funcs

from .conftest import HEART, OURS, noise

# Without a fit, the cross-correlogram has no reference.
STATELESS = [alias for alias in OURS if alias != "cross_correlogram"]
WINDOWS = noise(3, 2, 1536)


@pytest.fixture(autouse=True)
def _unregistered():
    features.unregister()
    yield
    features.unregister()


def extract(selected, **options):
    return extract_features(WINDOWS, 256.0, selected, separator="__", **options)


@pytest.mark.parametrize("how", ["pairs", "strings", "pairs after register"])
def test_values_and_names_are_those_of_the_transformer(how):
    aliases = [*STATELESS, "std"]
    selected = aliases if how == "strings" else get_feature_funcs(aliases, 256.0)
    if how != "pairs":
        features.register()
    params = {"spect_intensity__freq_bands": [1, 5, 9], "k2_entropy__emb": 3}
    table = extract(
        selected, funcs_params=params, ch_names=["C3", "C4"], return_as_df=True
    )
    ours = FeatureTransformer(aliases, 256.0, params=params, ch_names=["C3", "C4"])
    assert_allclose(table, ours.fit_transform(WINDOWS), rtol=1e-12)
    assert ["__".join(name) for name in table] == list(ours.get_feature_names_out())


def test_heart_features_and_the_correlogram_work_there():
    selected = get_feature_funcs([*HEART, "cross_correlogram"], 256.0)
    table = extract(selected, return_as_df=True)
    assert table.shape == (3, 2 * (len(HEART) + 5))
    assert_allclose(
        table["cross_correlogram", "ch1__peak"], (WINDOWS[:, 1] ** 2).sum(1)
    )


@pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning")
def test_worker_processes():
    selected = get_feature_funcs(["spect_centroid", "hr_mean"], 256.0)
    expected = extract([*selected, *get_feature_funcs(["petrosian_fd"], 256.0)])
    features.register()
    # Where these workers are forked, they need not compile mne-features again.
    with joblib.parallel_config("multiprocessing"):
        assert_array_equal(extract([*selected, "petrosian_fd"], n_jobs=2), expected)


@pytest.mark.filterwarnings("ignore:Default separator:DeprecationWarning")
def test_an_extractor_takes_its_aliases_wherever_it_is_unpickled():
    pairs = clone(FeatureExtractor(256.0, get_feature_funcs(["spect_centroid"], 256.0)))
    expected = pairs.fit_transform(WINDOWS)
    features.register()
    sent = pickle.dumps(FeatureExtractor(256.0, ["spect_centroid"]))
    unrelated = pickle.dumps(FeatureExtractor(256.0, ["std"]))
    features.unregister()
    assert pickle.loads(unrelated).selected_funcs == ["std"]
    assert not hasattr(univariate, "compute_spect_centroid")
    assert_array_equal(pickle.loads(sent).fit_transform(WINDOWS), expected)


def test_register_is_repeatable_and_reversible_and_replaces_nothing(monkeypatch):
    monkeypatch.setattr(univariate, "compute_abs_mean", np.abs, raising=False)
    before = dict(vars(univariate))
    features.register()
    features.register()
    assert univariate.compute_petrosian_fd is features.compute_petrosian_fd
    assert all(vars(univariate)[name] is value for name, value in before.items())
    features.unregister()
    assert vars(univariate).keys() == before.keys()
    with pytest.raises(ValueError, match="not valid"):
        extract(["petrosian_fd"])


def peak(data, power=1):
    """The largest value."""
    return np.abs(data).max(axis=1) ** power


def seconds(sfreq, data):
    return np.full(len(data), data.shape[1] / sfreq)


class Peak:
    def __call__(self, data):
        return peak(data)


PEAKS = np.abs(WINDOWS).max(axis=2)


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        (peak, PEAKS),
        (seconds, 6 + 0 * PEAKS),
        (partial(peak, power=2), PEAKS**2),
        (partial(seconds), 6 + 0 * PEAKS),
        (Peak(), PEAKS),
        (lambda *args: peak(*args), PEAKS),
    ],
)
def test_a_users_function_works_by_alias_there_and_here(function, expected):
    features.register({"mine": function})
    epochs = mne.EpochsArray(WINDOWS, mne.create_info(2, 256.0, "eeg"))
    assert_allclose(extract(["mine"]), expected)
    assert_allclose(extract(get_feature_funcs(["mine"], 256.0)), expected)
    assert_allclose(features.compute_features(epochs, ["mine"])["mine"], expected)
    features.unregister()
    with pytest.raises(ValueError, match="not valid"):
        extract(["mine"])
    with pytest.raises(ValueError, match=r"no feature 'mine'.*register"):
        features.compute_features(epochs, ["mine"])


def test_a_users_function_has_parameters_and_a_row_and_can_be_replaced():
    features.register({"mine": seconds})
    features.register({"mine": peak})
    features.register()
    params = {"mine__power": 2}
    ours = FeatureTransformer(["mine"], 256.0, params=params).fit_transform(WINDOWS)
    assert_allclose([extract(["mine"], funcs_params=params), ours], [PEAKS**2] * 2)
    assert features.list_features().loc["mine", "description"] == "The largest value."


@pytest.mark.filterwarnings("ignore:Default separator:DeprecationWarning")
@pytest.mark.parametrize(
    "estimator",
    [FeatureExtractor(256.0, ["mine"]), FeatureTransformer(["mine"], 256.0)],
)
def test_a_users_alias_travels_with_its_estimator(estimator):
    features.register({"mine": peak})
    sent = pickle.dumps(estimator)
    features.unregister()
    assert_allclose(clone(pickle.loads(sent)).fit_transform(WINDOWS), PEAKS)


@pytest.mark.parametrize(
    ("alias", "function", "match"),
    [
        *((alias, peak, "is taken") for alias in ("std", "gabor", "time_corr")),
        *((alias, peak, "must be a name") for alias in ("a__b", "compute_a", "", 1)),
        ("other", "peak", "needs a function"),
    ],
)
def test_a_bad_pair_registers_nothing(alias, function, match):
    with pytest.raises((ValueError, TypeError), match=match):
        features.register({"mine": peak, alias: function})
    assert "mine" not in features.list_features().index
    assert not hasattr(univariate, "compute_mine")


def test_every_alias_of_ours_is_a_documented_public_function():
    public = {name.removeprefix("compute_") for name in features.__all__}
    for alias in OURS + HEART:
        assert alias in public
        doc = getattr(features, f"compute_{alias}").__doc__
        assert all(part in doc for part in ("Formula", "Unit", "Source", "Parameters"))
        assert "%(" not in doc
