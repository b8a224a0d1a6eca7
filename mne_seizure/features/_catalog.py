"""Every alias: those implemented here, and those of mne-features."""

from typing import TYPE_CHECKING

from . import (  # noqa: F401 (importing a family enters its features)
    _amplitude,
    _bands,
    _correlogram,
    _entropy,
    _gabor,
    _heart,
    _spectral_shape,
    _subbands,
    _waveform,
)
from ._registry import FEATURES, REGISTERED

if TYPE_CHECKING:
    import pandas as pd

# mne-features takes seconds to import, so its aliases are listed here; a test keeps
# the list true. These are the ones that we compute ourselves.
SHARED = frozenset(
    {
        "app_entropy", "higuchi_fd", "hjorth_complexity", "hjorth_mobility", "katz_fd",
        "kurtosis", "line_length", "mean", "pow_freq_bands", "ptp_amp", "rms",
        "samp_entropy", "skewness", "spect_edge_freq", "spect_entropy", "spect_slope",
        "std", "variance", "zero_crossings",
    }
)  # fmt: skip
# The description, formula and unit of those that we leave to it.
THEIRS = {
    "decorr_time": ("Decorrelation time", "first zero of the autocorrelation", "s"),
    "energy_freq_bands": (
        "Energy in frequency bands",
        "sum(y^2), y = band-passed derivative",
        "V²",
    ),
    "hjorth_complexity_spect": ("Spectral Hjorth complexity", "sum(f^4 P)", "V² Hz³"),
    "hjorth_mobility_spect": ("Spectral Hjorth mobility", "sum(f^2 P)", "V² Hz"),
    "hurst_exp": ("Hurst exponent", "slope of log(rescaled range) on log(n)", "none"),
    "quantile": ("Quantile", "quantile(x, q)", "V"),
    "svd_entropy": (
        "Entropy of the embedding's singular values",
        "-sum(s log2(s)), s = normalised singular values",
        "bit",
    ),
    "svd_fisher_info": (
        "Fisher information of the embedding's singular values",
        "sum(diff(s)^2 / s)",
        "none",
    ),
    "teager_kaiser_energy": (
        "Teager-Kaiser energy by wavelet level",
        "mean, std of c[n]^2 - c[n-1] c[n+1]",
        "V²",
    ),
    "wavelet_coef_energy": ("Energy by wavelet level", "sum(c^2)", "V²"),
    "max_cross_corr": (
        "Largest cross-correlation of each pair of channels",
        "max(|r|) over lags",
        "none",
    ),
    "nonlin_interdep": (
        "Nonlinear interdependence of each pair of channels",
        "S(x|y) + S(y|x), from nearest neighbours",
        "none",
    ),
    "phase_lock_val": (
        "Phase locking of each pair of channels",
        "|mean(exp(i (phase difference)))|",
        "none",
    ),
    "spect_corr": (
        "Correlation of the channels' spectra",
        "correlation matrix and its eigenvalues",
        "none",
    ),
    "time_corr": (
        "Correlation of the channels",
        "correlation matrix and its eigenvalues",
        "none",
    ),
}
OURS = {alias: entry for alias, entry in FEATURES.items() if alias not in SHARED}


def list_features() -> "pd.DataFrame":
    """List every feature, ours, mne-features' and those that you registered.

    Returns
    -------
    table : pandas.DataFrame
        A row for each alias. The columns are ``alias``, ``package`` (whose alias it
        is), ``signal`` (``'eeg'`` or ``'ecg'``), ``batched`` (whether our fast kernels
        compute it), ``description``, ``formula``, ``unit``, ``flat`` (the value for a
        flat signal) and ``source``. The index holds the aliases too.

    Examples
    --------
    >>> list_features().loc["petrosian_fd", "source"]
    'Bao, after Petrosian'
    """
    import pandas as pd

    rows = [
        (
            alias,
            "mne-features" if alias in SHARED else "mne-seizure",
            "ecg" if entry.is_heart else "eeg",
            True,
            entry.description,
            entry.formula,
            entry.unit,
            entry.flat,
            entry.source,
        )
        for alias, entry in FEATURES.items()
    ]
    flat = "its own value, or 0 where it has none"
    rows += [
        (alias, "mne-features", "eeg", False, *facts, flat, "mne-features")
        for alias, facts in THEIRS.items()
    ]
    for alias, function in REGISTERED.items():
        summary = (getattr(function, "func", function).__doc__ or "").strip()
        title = summary.partition("\n")[0]
        rows.append((alias, "user", "eeg", False, title, "", "", "", ""))
    columns = "alias package signal batched description formula unit flat source"
    return pd.DataFrame(rows, [row[0] for row in rows], columns.split())
