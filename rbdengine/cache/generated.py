"""Generated Python modules, stored under a digest of what they were generated from.

Any part of the package may have a say in generated source, as may sympy, so a change to either
has all source written again. That is quick. The machine code is kept wherever the source comes out
the same, because a module is named after its text.
"""

import hashlib
import os
import sys
import threading
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType

from rbdengine.cache.clock import untimed
from rbdengine.cache.folder import cache_folder, read_entry, write_entry

_lock = threading.RLock()
_modules: dict[str, ModuleType] = {}


def generated_module(key: str, generate: Callable[[], str]) -> ModuleType:
    """The module for `key`. `generate` writes its source, and is not called on a warm cache."""
    with untimed(), _lock:
        if key not in _modules:
            entry = f"source/{_digest(f'{_GENERATORS} {key}'.encode())}.py"
            source = read_entry(entry)
            if source is None:
                source = generate().encode()
                # After an upgrade under a running process, its modules may be of both versions.
                if _generators() == _GENERATORS:
                    write_entry(entry, source)
            _modules[key] = _module(source, Path(cache_folder() or "", entry))
        return _modules[key]


def _module(source: bytes, path: Path) -> ModuleType:
    name = f"rbd_generated_{_digest(source)}"
    if name not in sys.modules:
        module = ModuleType(name)
        # The blank line stands for the seal, so that line numbers match the stored file.
        exec(compile(b"\n" + source, path, "exec"), vars(module))
        # Numba finds the globals of a cached function again by the name of its module.
        sys.modules[name] = module
    return sys.modules[name]


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:32]


def _generators() -> str:
    """A digest of this package's source, and of the file that holds sympy's version."""
    files = sorted(
        Path(folder, name)
        for folder, _, names in os.walk(Path(__file__).parents[1])
        for name in names
        if name.endswith(".py") and name[0] != "."
    )
    if (sympy := find_spec("sympy")) and sympy.origin:
        files.append(Path(sympy.origin).with_name("release.py"))
    return _digest(b"".join(file.read_bytes() for file in files if file.is_file()))


#: Taken on import, so that it describes the code that is in memory.
_GENERATORS = _generators()
