import matplotlib.pyplot as plt
import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

from mne_seizure.selection import plot_spectra
from mne_seizure.selection._scalp import fit_sphere, locate, make_info

NAMES = ["Fp1", "Fp2", "F3", "F4", "C3", "Cz", "C4", "P3", "P4", "O1", "O2", "T7", "T8"]


@pytest.fixture
def raw():
    """Noise, 10 Hz at C3 alone, and 6 Hz that the reference adds to every channel."""
    times = np.arange(20 * 128) / 128
    data = np.random.default_rng(0).normal(size=(len(NAMES), len(times)))
    data[NAMES.index("C3")] += 5 * np.sin(20 * np.pi * times)
    data += 20 * np.sin(12 * np.pi * times)
    yield mne.io.RawArray(1e-6 * data, mne.create_info(NAMES, 128.0, "eeg"))
    plt.close("all")


def read_levels(fig):
    lines = [line for line in fig.axes[0].lines if line.get_label() in NAMES]
    return np.array([line.get_ydata() for line in lines])


@pytest.mark.parametrize("csd", [False, True])
def test_the_spectra_are_mnes(raw, csd):
    levels = read_levels(plot_spectra(raw, csd=csd, show=False))
    if csd:
        positions = locate(raw.info, NAMES)
        center, radius = fit_sphere(np.array(list(positions.values())))
        raw.set_montage(make_info(positions).get_montage())
        raw = mne.preprocessing.compute_current_source_density(raw, (*center, radius))
    density = raw.compute_psd(n_fft=256, window="hann").get_data()[:, 1:]
    assert_allclose(levels, 10 * np.log10(1e12 * density), atol=1e-3)


def test_source_density_drops_the_reference_and_keeps_the_source(raw):
    fig = plot_spectra(raw, [10], csd=True, show=False)
    levels = read_levels(fig)
    assert abs(levels[:, 11].mean() - levels[:, 59].mean()) < 2  # 6 Hz and 30 Hz
    assert [text.get_text() for text in fig.axes[1].texts if text.get_text()] == ["C3"]


def test_few_flat_and_bipolar_channels(raw):
    assert len(plot_spectra(raw, picks=["C3", "C4"], show=False).axes) == 1
    with pytest.raises(ValueError, match="needs 8 scalp electrodes"):
        plot_spectra(raw, picks=["C3", "C4"], csd=True)
    with pytest.raises(ValueError, match="between 0 and 64 Hz"):
        plot_spectra(raw, [70])
    raw.apply_function(lambda x: 0 * x, picks="O1")
    with pytest.warns(RuntimeWarning, match="Leaving out 'O1'"):
        assert len(read_levels(plot_spectra(raw, csd=True, show=False))) == 12
    raw.rename_channels({a: f"{a}-{NAMES[k - 1]}" for k, a in enumerate(NAMES)})
    with pytest.raises(ValueError, match="bipolar"):
        plot_spectra(raw, csd=True)
