"""Write files whole or not at all."""

import os
import stat
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

PathLike = str | os.PathLike[str]


def check_writable(fname: PathLike, overwrite: bool) -> Path:
    """Refuse a destination early, before any long work is spent on it."""
    path = Path(fname).expanduser()
    if path.is_dir():
        raise IsADirectoryError(f"{path} is a folder. Give the name of a file.")
    if path.exists() and not overwrite:
        raise FileExistsError(f"{path} exists. Pass overwrite=True to replace it.")
    if not path.parent.is_dir():
        raise FileNotFoundError(f"The folder {path.parent} does not exist.")
    return path


@contextmanager
def atomic_write(fname: PathLike, *, overwrite: bool) -> Iterator[Path]:
    """Yield a temporary path that takes the place of ``fname`` on success."""
    path = check_writable(fname, overwrite)
    temporary = path.with_name(f".partial-{uuid.uuid4().hex}{path.suffix}")
    try:
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        if path.exists():  # a patient's file may have been closed to others
            status = path.stat()
            with suppress(AttributeError, OSError):  # not ours to give, or Windows
                os.chown(temporary, -1, status.st_gid)
            with suppress(OSError):  # a file system without permissions
                temporary.chmod(stat.S_IMODE(status.st_mode))
        temporary.replace(check_writable(path, overwrite))
    finally:
        temporary.unlink(missing_ok=True)
