"""A detector trained on one file works on the next, however that was recorded."""

import re

import mne
import numpy as np
import pytest

import mne_seizure as ms
from mne_seizure.detection._signal import Wiring, choose_montage

from .recordings import assert_finds_seizures, assert_same_events, with_data

OLD_NAMES = {"T7": "T3", "T8": "T4", "P7": "T5", "P8": "T6"}


@pytest.fixture(scope="module", params=["default", "engine", "general"])
def any_detector(request, detector, train):
    if request.param == "engine":
        return ms.SeizureDetector(features=["line_length", "rms"]).fit(train)
    return detector if request.param == "default" else ms.load_general_detector()


def test_labels_order_reference_and_other_channels(any_detector, raw):
    data = raw.get_data()
    eeg = (data[:-1] - data[:-1].mean(axis=0))[::-1]
    names = [f"EEG {OLD_NAMES.get(n, n).upper()}-REF" for n in raw.ch_names[-2::-1]]
    others = np.tile(data[-1] * 50, (3, 1))
    ward = with_data(raw, np.vstack([others, eeg]), ["EKG EKG", "SPO2", "-", *names])
    expected = any_detector.predict_proba(raw)
    np.testing.assert_allclose(any_detector.predict_proba(ward), expected, atol=1e-4)
    assert set(any_detector.predict(ward).ch_names[0]) <= set(names)


def test_bipolar_and_reversed_pairs(any_detector, detector, raw):
    pairs = [name.split("-") for name in detector.ch_names_]
    pairs[::2] = [pair[::-1] for pair in pairs[::2]]
    data = [raw.get_data(a)[0] - raw.get_data(b)[0] for a, b in pairs]
    bipolar = with_data(raw, data, ["-".join(pair).upper() for pair in pairs])
    expected = any_detector.predict_proba(raw)
    np.testing.assert_allclose(any_detector.predict_proba(bipolar), expected, atol=1e-4)


@pytest.mark.parametrize("mains", [50.0, 59.97])
def test_offset_and_hum_change_nothing(any_detector, raw, mains):
    sizes = np.random.default_rng(0).normal(size=(2, len(raw.ch_names), 1))
    extra = 4e-3 * sizes[0] + 2e-4 * sizes[1] * np.sin(2 * np.pi * mains * raw.times)
    noisy = any_detector.predict(with_data(raw, raw.get_data() + extra))
    assert_same_events(noisy, any_detector.predict(raw), atol=1)


@pytest.mark.parametrize("sfreq", [128.0, 173.61, 500.0])
def test_other_sampling_rates(detector, raw, sfreq):
    other = raw.copy().resample(sfreq)
    assert_same_events(detector.predict(other), detector.predict(raw), atol=1)


def test_features_that_lose_their_fast_activity_say_so(train, raw):
    detector = ms.SeizureDetector(features=["rms"]).fit(train)
    assert_finds_seizures(raw, detector.predict(raw.copy().resample(512)))
    with pytest.warns(RuntimeWarning, match="128 Hz and lacks"):
        detector.predict(raw.copy().resample(128))


def test_too_low_a_rate_is_refused(detector, raw):
    with pytest.raises(ValueError, match="at least 100 Hz"):
        detector.predict(raw.copy().resample(50))


def test_microvolts_are_noticed(detector, train, raw):
    wrong = with_data(raw, raw.get_data() * 1e6)
    with pytest.warns(RuntimeWarning, match="µV passed as volts"):
        assert_same_events(detector.predict(wrong), detector.predict(raw))
    with pytest.raises(ValueError, match="multiply data in µV"):
        ms.SeizureDetector(features=["rms"]).fit(train).predict(wrong)


@pytest.mark.parametrize("value", [0.0, 3e-3, np.nan, np.inf])
def test_dead_leads_are_bridged(any_detector, raw, value):
    data = raw.get_data()
    data[raw.ch_names.index("C3")] = value
    data[:, 40 * 256 : 50 * 256] = value
    with pytest.warns(RuntimeWarning, match="Flat or NaN.*'C3'"):
        assert_finds_seizures(raw, any_detector.predict(with_data(raw, data)))
    with pytest.warns(RuntimeWarning, match="Flat or NaN"):
        times, proba = any_detector.predict_proba(with_data(raw, data))
    assert np.isfinite(proba).all()
    assert not np.any((times > 40) & (times < 50))


def test_a_dead_recording_is_refused_by_name(any_detector, raw):
    with pytest.raises(ValueError, match=r"No part.*flat or NaN: 'Fp1'"):
        any_detector.predict(with_data(raw, np.zeros_like(raw.get_data())))


def test_missing_and_bad_channels(detector, raw):
    fewer = raw.copy().drop_channels("T8")
    fewer.info["bads"] = ["Fz"]
    with pytest.warns(RuntimeWarning, match="3 of .* 18 .*'Fz-Cz'.*'T8-P8'.*bad: 'Fz'"):
        assert_finds_seizures(raw, detector.predict(fewer))
    with pytest.raises(ValueError, match=r"'Fp1-F7'.*At least half"):
        detector.predict(raw.copy().pick(["C3", "P3", "C4", "P4"]))


@pytest.mark.parametrize("kind", ["eeg", "seeg"])
def test_contacts_of_their_own_work_by_name(train, raw, kind):
    def rename(one, order):
        names = np.array(["LAH1", "LAH2", "LAH3", "RHip1"])[order].tolist()
        out = with_data(one, one.get_data()[order], names)
        return out.set_channel_types(dict.fromkeys(names, kind))

    detector = ms.SeizureDetector().fit(rename(train, [0, 1, 2, 3]))
    np.testing.assert_array_equal(
        detector.predict_proba(rename(raw, [3, 1, 0, 2])),
        detector.predict_proba(rename(raw, [0, 1, 2, 3])),
    )
    assert_finds_seizures(raw, detector.predict(rename(raw, [3, 1, 0, 2])))


def test_derivations_are_the_differences_they_name():
    wanted = mne.create_info(["Fp1-C3", "P3-C3", "Cz-Pz"], 256, "eeg")
    recorded = mne.create_info(["C3-P3", "F3-FP1", "F3-C3"], 256, "eeg")
    fp1, f3, c3, p3 = 1.0, 10.0, 100.0, 1000.0
    with pytest.warns(RuntimeWarning, match="'Cz-Pz'"):
        wiring = Wiring(choose_montage(wanted), recorded)
    derived = wiring.derive(np.array([[c3 - p3], [f3 - fp1], [f3 - c3]]))
    np.testing.assert_array_equal(derived[:, 0], [fp1 - c3, p3 - c3, np.nan])


@pytest.mark.filterwarnings("ignore:Channel names are not unique")
@pytest.mark.filterwarnings("ignore:Channels contain different")
@pytest.mark.filterwarnings("ignore:Highpass cutoff frequency")
def test_real_headers_supply_the_longitudinal_montage(detector, data_dir):
    for path in sorted((data_dir / "headers").glob("*.edf")):
        header = mne.io.read_raw(path)
        wiring = Wiring(detector._model.design.montage, header.info)
        assert not wiring.is_missing.any()
        assert not any(re.search("EKG|SPO2|HR|MK", name) for name in wiring.ch_names)


@pytest.mark.filterwarnings("ignore:Channel names are not unique")
def test_every_chbmit_montage_supplies_it(detector, data_dir):
    montages = {
        tuple(re.findall(r"Channel \d+: *(\S*)", block))
        for path in (data_dir / "chbmit_meta").glob("*/*summary.txt")
        for block in re.split(r"Channels (?:in|changed)", path.read_text())
    } - {()}
    assert len(montages) > 10
    for names in montages:
        info = mne.create_info([name or "-" for name in names], 256, "eeg")
        assert len(choose_montage(info)) >= 18
        assert not Wiring(detector._model.design.montage, info).is_missing.any()


@pytest.mark.parametrize(
    "picks", ["all", "data", ["eeg"], slice(None), range(19), np.arange(-20, -1)]
)
def test_picks_take_mnes_forms(raw, picks, tmp_path):
    assert choose_montage(raw.info, picks) == choose_montage(raw.info)
    ms.SeizureDetector("general", picks=picks).save(tmp_path / "saved.zip")
    loaded = ms.read_detector(tmp_path / "saved.zip")
    assert choose_montage(raw.info, loaded.picks) == choose_montage(raw.info)


def test_a_mask_is_not_taken_for_indices(raw):
    for mask in ([True, False] * 10, np.ones(20, bool)):
        with pytest.raises(TypeError, match="names, types or indices"):
            choose_montage(raw.info, mask)


def test_a_bad_mark_of_one_channel_is_pointed_out(detector, raw):
    extra = mne.Annotations([10], [20], ["BAD_pop"], ch_names=[["Cz"]])
    marked = raw.copy().set_annotations(ms.merge_annotations(raw, extra))
    with pytest.warns(RuntimeWarning, match="'Cz' leave their time out for all"):
        times, _ = detector.predict_proba(marked)
    assert not np.any((times > 10) & (times < 30))
