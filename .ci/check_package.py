"""Check what the archives in a folder hold."""

import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
DATA_FILES = {
    "mne_seizure/datasets/_registry/chbmit.csv",
    "mne_seizure/datasets/_registry/helsinki.csv",
    "mne_seizure/datasets/_registry/siena.csv",
    "mne_seizure/detection/general.zip",
    "mne_seizure/py.typed",
}


def check_archives(folder: Path) -> None:
    """Exit unless both archives hold the model, the registries and all source."""
    tracked = subprocess.check_output(["git", "ls-files", "mne_seizure"], cwd=ROOT)
    wanted = DATA_FILES | set(tracked.decode().splitlines())
    (sdist,), (wheel,) = folder.glob("*.tar.gz"), folder.glob("*.whl")
    with tarfile.open(sdist) as tar, zipfile.ZipFile(wheel) as zipped:
        contents = {
            sdist: {name.partition("/")[2] for name in tar.getnames()},
            wheel: set(zipped.namelist()),
        }
    for archive, names in contents.items():
        if missing := wanted - names:
            sys.exit(f"{archive.name} lacks {sorted(missing)}.")
        print(f"{archive.name} holds all {len(wanted)} files of the package.")


if __name__ == "__main__":
    check_archives(Path(sys.argv[1]))
