"""Global settings of scikit-learn and joblib, which no estimator may trip over."""

from functools import partial

import joblib
import pytest
import sklearn

SETTINGS = {
    "metadata routing": partial(sklearn.config_context, enable_metadata_routing=True),
    "pandas output": partial(sklearn.config_context, transform_output="pandas"),
    "multiprocessing": partial(joblib.parallel_config, "multiprocessing", n_jobs=2),
}


def under_each_setting(test):
    """Give a test ``library_setting``, which makes a context manager."""
    forks = pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning")
    each = pytest.mark.parametrize("library_setting", SETTINGS.values(), ids=SETTINGS)
    return forks(each(test))
