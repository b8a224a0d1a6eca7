"""The PNN's speed, memory and error, beside KernelDensity and the bare product."""

import time
import tracemalloc

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import softmax
from sklearn.neighbors import KernelDensity

from mne_seizure._utils import count_threads
from mne_seizure.classifiers import PNNClassifier

from .common import best_time

N_PATTERNS, N_QUERIES = 20_000, 2_000


def largest_error(pnn, X, y, queries):
    shares = softmax(-np.log(2) * cdist(queries, X, "sqeuclidean") / pnn.spread**2, 1)
    return np.abs(pnn.predict_proba(queries)[:, 1] - shares @ y).max()


def peak_megabytes(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def time_kernel_density(pnn, X, y, queries):
    bandwidth = pnn.spread / np.sqrt(2 * np.log(2))
    models = [KernelDensity(bandwidth=bandwidth).fit(X[y == c]) for c in (0, 1)]
    start = time.perf_counter()
    for model in models:
        model.score_samples(queries)
    return time.perf_counter() - start


def measure(n_features, spread):
    rng = np.random.default_rng(0)
    X, y = rng.random((N_PATTERNS, n_features)), rng.integers(2, size=N_PATTERNS)
    queries = rng.random((N_QUERIES, n_features))
    pnn = PNNClassifier(spread).fit(X, y)
    ours = best_time(lambda: pnn.predict_proba(queries), 3)
    product = best_time(lambda: queries @ X.T, 3)
    print(f"{n_features} features, spread {spread}: {ours:.3f} s")
    print(f"  {ours / product:.2f} times the bare product's {product:.3f} s")
    if n_features < 100:
        peer = time_kernel_density(pnn, X, y, queries)
        print(f"  {peer / ours:.1f} times as fast as KernelDensity's {peer:.2f} s")
    one_row = best_time(lambda: pnn.predict_proba(queries[:1]), 20)
    peak = peak_megabytes(lambda: pnn.predict_proba(queries))
    print(f"  one row: {1e3 * one_row:.2f} ms")
    matrix = 8e-6 * N_PATTERNS * N_QUERIES
    print(f"  peak memory {peak:.0f} MB, where all distances take {matrix:.0f} MB")
    error = largest_error(pnn, X, y, queries[:50])
    print(f"  largest error of a probability: {error:.1e}")


if __name__ == "__main__":
    print(
        f"{N_PATTERNS} random patterns, {N_QUERIES} queries, {count_threads()} threads"
    )
    for n_features in (38, 1264):
        for spread in (0.1, 1.0):
            measure(n_features, spread)
