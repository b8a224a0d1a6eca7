import pytest

from mne_seizure.io import read_seizure_annotations


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "log.csv"

    def read(content, *args, **options):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_seizure_annotations(path, *args, **options)

    return read
