"""The cache folder: entries that are either whole or absent, and that nobody else could write.

An entry is run as code. So a folder or file that another user owns or may write is never read,
and each entry carries a digest of its name and content, against damage and against renaming.
"""

import hashlib
import os
import stat
from contextlib import suppress
from pathlib import Path

import platformdirs

from rbdengine.errors import InputError, warn
from rbdengine.output import write_file

_FOLDER_MODE, _FILE_MODE = 0o755, 0o644
_warned_of: set[Path | None] = set()


def cache_folder() -> Path | None:
    """`RBD_CACHE_DIR`, or the user's cache folder. It need not exist or be writable.

    `None` for a user who has no home folder, as in many containers and services.
    """
    try:
        if chosen := os.environ.get("RBD_CACHE_DIR"):
            return Path(chosen).expanduser().absolute()
        folder = platformdirs.user_cache_path("rbdengine")
    except (RuntimeError, OSError, ValueError, KeyError):
        return None
    # Older releases of platformdirs leave the "~" that they cannot expand.
    return folder if folder.is_absolute() else None


def trusted_folder() -> Path | None:
    """The cache folder, made if need be; `None` if it cannot be, or if others could write it."""
    if (folder := cache_folder()) is None:
        return None
    try:
        if not folder.is_dir():
            folder.mkdir(_FOLDER_MODE, parents=True, exist_ok=True)
        status = folder.stat()
        # Under a umask of 002, release 1.0 made its own folder writable for the group.
        if status.st_mode & 0o022 == 0o020 and not os.environ.get("RBD_CACHE_DIR"):
            folder.chmod(stat.S_IMODE(status.st_mode) & _FOLDER_MODE)
            status = folder.stat()
    except OSError:
        return None
    return folder if _is_trusted(folder, status) else None


def has_entries(name: str | None) -> bool:
    """Whether this folder of entries has been started."""
    folder = trusted_folder()
    with suppress(OSError):
        return bool(folder and name and (folder / name).is_dir())
    return False


def read_entry(name: str) -> bytes | None:
    """The content of an entry, or `None` when it is missing, damaged or not to be trusted."""
    if (folder := trusted_folder()) is None:
        return None
    try:
        with (folder / name).open("rb") as file:
            if not _is_trusted(folder / name, os.fstat(file.fileno())):
                return None
            first_line, _, content = file.read().partition(b"\n")
    except OSError:
        return None
    return content if first_line == _seal(name, content) else None


def write_entry(name: str, content: bytes) -> None:
    """Store an entry if possible: without a cache, runs are slower but no less right."""
    if (folder := trusted_folder()) is None:
        return
    with suppress(OSError, InputError):
        for parent in reversed(Path(name).parents[:-1]):
            (folder / parent).mkdir(_FOLDER_MODE, exist_ok=True)
        write_file(folder / name, _seal(name, content) + b"\n" + content, mode=_FILE_MODE)


def _is_trusted(path: Path, status: os.stat_result) -> bool:
    """Root is trusted as an owner: it can change the installed code anyway, and builds images."""
    if not hasattr(os, "geteuid"):  # Windows guards a user's folders by access lists instead.
        return True
    if status.st_uid not in (0, os.geteuid()):
        cause, remedy = "belongs to another user", "Set RBD_CACHE_DIR to a folder of your own."
    elif status.st_mode & (stat.S_IWGRP | stat.S_IWOTH):
        cause = "can be written by other users"
        remedy = "Delete it, or set RBD_CACHE_DIR to a folder that only you can write."
    else:
        return True
    if (folder := cache_folder()) not in _warned_of:
        _warned_of.add(folder)
        warn(f"{path} {cause}, so it is not trusted as a cache of compiled code. {remedy}")
    return False


def _seal(name: str, content: bytes) -> bytes:
    """A line that is also a Python comment, so that generated source stays readable as such."""
    return b"# sha256 " + hashlib.sha256(name.encode() + b"\n" + content).hexdigest().encode()
