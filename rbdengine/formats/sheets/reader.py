"""The child process that reads a workbook.

Its memory is capped: a workbook of a few kilobytes can unpack to gigabytes, and calamine aborts the
whole process when it cannot allocate a sheet.
"""

import io
import json
import zipfile
from collections.abc import Iterator
from contextlib import suppress

from rbdengine.formats.sheets import ods, xlsx
from rbdengine.formats.sheets.cells import RawSheet
from rbdengine.processes import Parent

_MEMORY = 1_500_000_000


def main(parent: Parent) -> None:
    """Answers a workbook's bytes with its visible sheets in JSON, and with the fault if any."""
    with suppress(ImportError, ValueError, OSError):  # Not every system has such a cap.
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (_MEMORY, _MEMORY))
    try:
        parent.send((json.dumps([vars(each) for each in _sheets(parent.receive())]), ""))
    except Exception as error:
        parent.send(("", f"{type(error).__name__}: {error}"))


def _sheets(data: bytes) -> Iterator[RawSheet]:
    if not data.startswith(b"PK"):
        from rbdengine.formats.sheets import xls

        return xls.sheets(data)
    archive = zipfile.ZipFile(io.BytesIO(data))
    if "content.xml" in archive.namelist():
        return ods.sheets(archive)
    return xlsx.sheets(archive, data)
