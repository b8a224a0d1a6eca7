from ._cancel import ArtifactCanceller, cancel_artifacts
from ._segments import sample_windows as sample_windows
from ._wavelet import denoise_array as denoise_array
from ._wavelet import denoise_wavelet, split_subbands

__all__ = ["ArtifactCanceller", "cancel_artifacts", "denoise_wavelet", "split_subbands"]
