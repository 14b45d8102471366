"""Writing that never leaves half a file, and the strict JSON that every result uses."""

import errno
import json
import math
import os
import secrets
import stat
import sys
import time
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from rbdengine.errors import InputError

SCHEMA = 1
#: A full disk, a spent quota, and a limit on the size of a file.
NO_SPACE = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)

#: On Windows a file cannot be replaced while it is open, as it briefly is in a virus scanner.
_PAUSES_FOR_A_READER = (0.01, 0.05, 0.2, 0.5) if sys.platform == "win32" else ()


def write_file(
    path: str | os.PathLike[str], content: str | bytes, *, mode: int | None = None
) -> None:
    """Replace `path` in one step, so that a reader or a crash sees the old file or the new.

    A file that exists keeps its permissions, and its owner where that is allowed. With `mode` it
    gets those permissions instead, less the umask.
    """
    destination = Path(os.path.realpath(path))
    draft = _draft_of(destination)
    data = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    try:
        if _is_device(path):
            Path(path).write_bytes(data)  # A pipe or device must be fed, not replaced.
            return
        old = destination.stat() if mode is None and destination.exists() else None
        # The draft of a private file is private from the start.
        first_mode = 0o600 if old else mode or 0o666
        with open(draft, "xb", opener=partial(os.open, mode=first_mode)) as file:
            file.write(data)
        if old:
            _inherit(draft, old)
        _replace(draft, destination)
    except OSError as error:
        raise cannot_write(path, error) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def check_writable(path: str | os.PathLike[str]) -> None:
    """Raise now the `InputError` that `write_file` would after the work, as far as it is known."""
    destination = Path(os.path.realpath(path))
    draft = _draft_of(destination)
    try:
        if _is_device(path):
            return
        draft.write_bytes(b"\n")  # An empty file fits on a full disk.
        if sys.platform == "win32" and destination.exists():
            destination.open("r+b").close()
    except OSError as error:
        raise cannot_write(path, error) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def cannot_write(place: str | os.PathLike[str], error: OSError) -> InputError:
    """The message for a failure to write, with the remedy that fits its cause."""
    if error.errno in NO_SPACE:
        remedy = "Free some space, or write to another disk."
    elif error.errno == errno.ENOENT:
        remedy = "Make its folder first, or choose one that exists."
    elif error.errno == errno.EACCES and sys.platform == "win32":
        remedy = "Close it if another program has it open, or choose a file in a writable folder."
    else:
        remedy = "Choose a file in a writable folder."
    return InputError(f"{place}: cannot write it ({error.strerror}). {remedy}")


def _draft_of(destination: Path) -> Path:
    return destination.parent / f".{secrets.token_hex(8)}.part"


def _is_device(path: str | os.PathLike[str]) -> bool:
    return Path(path).exists() and not Path(path).is_file()


def _replace(draft: Path, destination: Path) -> None:
    for pause in _PAUSES_FOR_A_READER:
        with suppress(PermissionError):
            draft.replace(destination)
            return
        time.sleep(pause)
    draft.replace(destination)


def _inherit(draft: Path, old: os.stat_result) -> None:
    if hasattr(os, "chown"):
        for owner, group in ((-1, old.st_gid), (old.st_uid, -1)):
            with suppress(OSError):
                os.chown(draft, owner, group)
    with suppress(OSError):  # Some file systems have no permissions.
        draft.chmod(stat.S_IMODE(old.st_mode))


def json_text(document: Mapping[str, Any]) -> str:
    """One versioned JSON object, with floats at full precision and infinity as "inf"."""
    return json.dumps(_strict({"schema": SCHEMA, **document}), indent=2, allow_nan=False)


def _strict(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value
