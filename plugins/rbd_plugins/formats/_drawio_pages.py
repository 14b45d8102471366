"""The page of a draw.io file: plain, compressed, or embedded in an SVG or PNG picture.

A page is an <mxGraphModel>, either as it is or URL-encoded, deflated and in base 64.
"""

import base64
import re
import zlib
from urllib.parse import unquote, unquote_to_bytes
from xml.etree.ElementTree import Element

from rbdengine.plugin import File, InputError, shown, warn
from rbdengine.plugin import toolkit as kit

_PNG = b"\x89PNG"
#: The chunk that the web editor writes, and the compressed one of the desktop program.
_PLAIN_CHUNK = re.compile(rb"tEXt(?:mxfile|mxGraphModel)\0([!-~]*%3C(?:%2F|/)mx\w+%3E)")
_PACKED_CHUNK = re.compile(rb"zTXt(?:mxfile|mxGraphModel)\0\0")


def holds_a_drawing(file: File) -> bool:
    if file.data.startswith(_PNG):
        return bool(_PLAIN_CHUNK.search(file.data) or _PACKED_CHUNK.search(file.data))
    return bool(re.match(r"(?s)(?=<).*?(?:<|&lt;)(?:mxfile|mxGraphModel)\b", file.head))


def cells_of(file: File) -> Element:
    """Those of the page that the file's `part` names, or else of the first."""
    root = _document(file)
    pages: dict[str, Element] = {}
    for number, each in enumerate(root.iter("diagram"), 1):
        name = each.get("name", str(number))
        pages[f"{name} ({number})" if name in pages else name] = each
    if file.part is not None and file.part not in pages:
        known = ", ".join(map(shown, pages)) or "one without a name"
        raise InputError(f"{file.name}: it has no page {shown(file.part)}, only {known}.")
    name = file.part or next(iter(pages), "")
    if len(pages) > 1 and file.part is None:
        warn(
            f"{file.name}: only the first of its {len(pages)} pages is read, {shown(name)}. "
            f"For another, give {file.name}#{list(pages)[1]}."
        )
    page = pages.get(name, root)
    if not len(page) and (page.text or "").strip():
        try:
            packed = base64.b64decode(unquote(page.text or ""))
        except ValueError:
            packed = b""
        page = _inflated(packed, -zlib.MAX_WBITS, file.name)
    if (cells := page.find(".//root")) is None:
        raise InputError(f"{file.name}: it holds no draw.io page. Save it again from draw.io.")
    return cells


def _document(file: File) -> Element:
    if file.data.startswith(_PNG):
        if plain := _PLAIN_CHUNK.search(file.data):
            return File(file.name, unquote_to_bytes(plain[1])).xml()
        if packed := _PACKED_CHUNK.search(file.data):
            data = file.data[packed.end() :]
            has_header = data.startswith(b"x")
            return _inflated(data, zlib.MAX_WBITS if has_header else -zlib.MAX_WBITS, file.name)
    root = file.xml()
    if root.tag == "svg" and "content" in root.attrib:
        return File(file.name, root.attrib["content"].encode()).xml()
    return root


def _inflated(packed: bytes, window: int, origin: str) -> Element:
    unpacker = zlib.decompressobj(wbits=window)
    try:
        data = unpacker.decompress(packed, kit.FILE_BYTES.most + 1)
    except zlib.error:
        data = b""
    kit.FILE_BYTES.check(len(data), origin)
    if not unpacker.eof:
        raise InputError(f"{origin}: its compressed page is damaged. Save it again from draw.io.")
    if not data.startswith(b"<"):
        # Java's encoder writes a space as a plus sign, and JavaScript's never leaves one.
        data = unquote_to_bytes(data.replace(b"+", b" "))
    return File(origin, data).xml()
