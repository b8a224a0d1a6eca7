import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import butter, sosfilt
from sklearn.exceptions import NotFittedError
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import cross_val_score

from mne_seizure.methods import InterictalClassifier
from tests.library_settings import under_each_setting

NAMES = ["F3", "F4", "T7", "T8", "O1", "O2"]
GROUPS = np.array(["control", "epilepsy"] * 6)


def simulate(seed, names=NAMES):
    """Odd seeds have a shared theta rhythm, even ones alpha."""
    rng = np.random.default_rng(seed)
    band = butter(2, (4, 7) if seed % 2 else (9, 12), "bandpass", fs=128, output="sos")
    rhythm = sosfilt(band, rng.normal(size=60 * 128))
    data = np.outer(np.linspace(1, 9, len(names)), rhythm)
    data += rng.normal(size=data.shape)
    return mne.io.RawArray(1e-5 * data, mne.create_info(names, 128.0, "eeg"))


@pytest.fixture(scope="module")
def model():
    return InterictalClassifier().fit([simulate(seed) for seed in range(12)], GROUPS)


@pytest.mark.parametrize("names", [NAMES, NAMES[:2], NAMES[:1]])
def test_cross_validation(names):
    raws = [simulate(seed, names) for seed in range(12)]
    assert cross_val_score(InterictalClassifier(), raws, GROUPS, cv=2).mean() == 1


@under_each_setting
def test_other_libraries_settings_change_nothing(model, library_setting):
    expected = model.predict_proba(simulate(21))
    with library_setting():
        again = InterictalClassifier().fit(map(simulate, range(12)), GROUPS)
        assert_allclose(again.predict_proba(simulate(21)), expected)


def test_gain_offset_reference_rate_and_labels_do_not_matter(model, tmp_path):
    raw = simulate(21)
    expected = model.predict_proba(raw)
    assert expected.shape == (1, 2)
    other = raw.copy().set_eeg_reference(["F3"], projection=False)
    other.apply_function(lambda x: x + raw.get_data("F3")[0] / 2)
    other.apply_function(lambda x: 30 * x + 4e-3).resample(250)
    other.reorder_channels(NAMES[::-1]).rename_channels({"T7": "EEG T3-REF"})
    other.save(tmp_path / "other_raw.fif")
    assert_allclose(
        model.predict_proba(tmp_path / "other_raw.fif"), expected, atol=0.01
    )


@pytest.mark.parametrize("seed", [20, 21])
@pytest.mark.parametrize(
    ("where", "value"),
    [
        (np.s_[:, :5000], 4e-3),
        (np.s_[:, 1000:3000], np.nan),
        (np.s_[2, ::900], 5e-3),
        (np.s_[2, :], 0.0),
        (np.s_[2, 300:], np.inf),
    ],
    ids=["flat", "gap", "pops", "dead", "lost"],
)
def test_faults_are_left_out(model, seed, where, value):
    raw = simulate(seed)
    data = raw.get_data()
    data[where] = value
    faulty = mne.io.RawArray(data.copy(), raw.info)
    assert_allclose(model.predict_proba(faulty), model.predict_proba(raw), atol=0.15)
    assert_array_equal(faulty.get_data(), data)


def test_bad_marks_are_respected(model):
    raw = mne.concatenate_raws([simulate(21), simulate(23), simulate(20)])
    assert model.predict(raw) == "epilepsy"
    raw.annotations.append(0, 120, "BAD_someone_else")
    raw.info["bads"] = ["T7"]
    assert model.predict(raw) == "control"


def test_missing_channels(model):
    with pytest.warns(RuntimeWarning, match="lacks 'T7'"):
        assert model.predict(simulate(21).drop_channels("T7")) == "epilepsy"
    with pytest.raises(ValueError, match="half of the 6 channels"):
        model.predict(simulate(21).pick(["F3", "F4"]))


def test_recordings_without_eeg_get_no_probability(model):
    raw = simulate(0)
    copies = mne.io.RawArray(np.tile(raw.get_data("F3"), (6, 1)), raw.info)
    for bad, message in [
        (raw.copy().apply_function(lambda x: 0 * x), "10 s of clean EEG"),
        (raw.copy().crop(0, 5), "10 s of clean EEG"),
        (raw.copy().resample(50), "50 Hz"),
        (copies, "copies"),
    ]:
        with pytest.raises(ValueError, match=f"Recording 1 .*{message}"):
            model.predict_proba([raw, bad])


def test_bad_calls():
    raws = [simulate(0), simulate(1)]
    with pytest.raises(NotFittedError):
        InterictalClassifier().predict(raws)
    with pytest.raises(ValueError, match="one label for each"):
        InterictalClassifier().fit(raws, [0, 1, 1])
    with pytest.raises(ValueError, match="Add some"):
        InterictalClassifier().fit(raws, [1, 1])
    with pytest.raises(ValueError, match="C must"):
        InterictalClassifier(C=0).fit(raws, [0, 1])


def test_unseen_people(data_dir):
    folder = data_dir / "guinea_bissau"
    people = pd.read_csv(folder / "participants.tsv", sep="\t")
    raws = [mne.io.read_raw(folder / f"{s}.edf", preload=True) for s in people.subject]
    model = InterictalClassifier().fit(raws[::2], people.group[::2])
    proba = model.predict_proba(raws[1::2])[:, 1]
    assert roc_auc_score(people.group[1::2], proba) > 0.8


def test_a_larger_c_gives_bolder_probabilities():
    raws, raw = [simulate(seed) for seed in range(12)], simulate(21)
    timid, bold = (
        InterictalClassifier(C=C).fit(raws, GROUPS).predict_proba(raw)[0, 1]
        for C in (1e-4, 100)
    )
    assert 0.5 < timid < 0.51
    assert bold > 0.99
