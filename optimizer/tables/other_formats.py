"""Files that are easily taken for one that we read. Each is named, with a way to go on."""

import io
import re
import zipfile
from contextlib import suppress

from optimizer.errors import InputError, Problem

_OLE, _TO_A_TABLE = rb"\xd0\xcf\x11\xe0", "Export its links as a table."
_XML = rb"[^<]{0,9}(<\?[^>]*>\s*)?"
_VISIO = "a Visio drawing", "Open it in draw.io, and save it as .drawio."
_PICTURE = (
    "a picture with no drawing in it",
    "Give the .drawio file, or type the links into a table.",
)
# By a pattern that the file starts with, or the names and contents of a ZIP file's members.
_FORMATS = {
    rb"PK .*\bvisio/": _VISIO,
    _XML + b"<VisioDocument": _VISIO,
    _OLE + rb".*V\0i\0s\0i\0o\0D\0o\0c": _VISIO,
    _OLE: ("an old or password-protected Excel file", "Save it as .xlsx or CSV."),
    rb"PK .*purl\.oclc\.org/ooxml": ("Strict Open XML", 'Save it as a plain "Excel Workbook".'),
    rb"PK .*opendocument": ("an OpenDocument file", "Save it as .xlsx or CSV."),
    rb"PK .*xl/workbook\.bin": ("a binary Excel workbook", "Save it as .xlsx or CSV."),
    rb"PK (?!.*xl/).*\b(word|ppt)/": ("a document or slides", "Copy its table into a workbook."),
    rb"%PDF-": ("a PDF", "Give the file that it was made from."),
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": _PICTURE,
    _XML + rb"<network\b[^>]*>.{0,2000}?<(node [^>]*xCoord|layer )": (
        "a Net2Plan design",
        _TO_A_TABLE,
    ),
    rb'.{0,5000}?("natural_slug" ?:|natural_slug,|,natural_slug)': (
        "Nautobot's export",
        "Export its cables as a table with the devices at both ends.",
    ),
}


def refuse_other_formats(data: bytes, file: str) -> None:
    outline = _outline(data) if data.startswith(b"PK\x03\x04") else data
    for pattern, (name, advice) in _FORMATS.items():
        if re.match(pattern, outline, re.DOTALL):
            raise InputError(Problem(f"is {name}, which is not read. {advice}", file))


def _outline(data: bytes) -> bytes:
    """The names of the members, and the start of those that tell the format."""
    with suppress(Exception), zipfile.ZipFile(io.BytesIO(data)) as archive:  # it may be damaged
        names = archive.namelist()[:1000]
        telling = {"mimetype", "_rels/.rels"}.intersection(names)
        starts = [archive.open(name).read(2000) for name in sorted(telling)]
        return b" ".join([b"PK", *(name.encode()[:100] for name in names), *starts])
    return b""
