"""A data folder: made durably, and held by one opener at a time."""

import fcntl
import os
from pathlib import Path

from dynforest.errors import StorageError


def lock_folder(folder: Path, *, read_only: bool) -> int:
    """Return a descriptor that holds the folder until it is closed, or its process dies.

    `flock` belongs to the descriptor, so it also keeps out a second opener in this process.
    """
    try:
        if not read_only:
            _make_durably(folder)
        descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
    except OSError as error:
        raise StorageError(f"cannot open the data folder {folder}: {error.strerror}") from error
    try:
        fcntl.flock(descriptor, (fcntl.LOCK_SH if read_only else fcntl.LOCK_EX) | fcntl.LOCK_NB)
    except OSError as error:
        os.close(descriptor)
        if isinstance(error, BlockingIOError):
            raise StorageError(
                f"the data folder {folder} is in use by another dynforest server or program:"
                " connect to that server, stop it, or choose another folder"
            ) from None
        raise StorageError(f"cannot lock the data folder {folder}: {error.strerror}") from error
    return descriptor


def sync_folder(folder: Path) -> None:
    """Make the names in a folder survive a power cut."""
    descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _make_durably(folder: Path) -> None:
    for path in [*reversed(folder.parents), folder]:
        if not path.exists():
            path.mkdir(exist_ok=True)
            sync_folder(path.parent)
