"""The one place where users' files are read and decoded, and where outputs are written."""

import codecs
import io
import os
import unicodedata
from collections.abc import Iterable, Iterator
from pathlib import Path

from optimizer.errors import InputError, Problem, quoted

LARGEST_FILE = 20_000_000  # bytes
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def read_bytes(path: Path, largest: int = LARGEST_FILE) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(largest + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(
            Problem(f"cannot be read ({reason}). Check the path.", str(path))
        ) from None
    if len(data) > largest:
        message = f"is larger than the limit of {largest // 10**6} MB. Split it by site."
        raise InputError(Problem(message, str(path)))
    return data


def decode(data: bytes, file: str, encoding: str | None = None) -> str:
    """Text with plain line ends, in composed form so that names which look alike are alike.

    Unicode is recognised. A legacy code page cannot be, so `encoding` must name it.
    """
    try:
        text = data.decode(_unicode_form(data))
    except UnicodeDecodeError as error:
        text = _decode_code_page(data, file, encoding, error.start)
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    return unicodedata.normalize("NFC", text)


def lines_in(data: bytes, file: str, encoding: str | None = None) -> Iterator[str]:
    """`decode` for a text that is too long to hold in several copies."""
    form = _unicode_form(data)
    decoder, step = codecs.getincrementaldecoder(form)(), 1 << 20
    try:
        for at in range(0, len(data), step):
            decoder.decode(data[at : at + step], final=at + step >= len(data))
    except UnicodeDecodeError as error:
        _decode_code_page(data, file, encoding, at + error.start)
        form = encoding or form
    for line in io.TextIOWrapper(io.BytesIO(data), form):
        line = line.lstrip("\ufeff").rstrip("\x1a")
        yield line if line.isascii() else unicodedata.normalize("NFC", line)


def _unicode_form(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) * 10 > min(len(data), 2000):
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"


def _decode_code_page(data: bytes, file: str, encoding: str | None, position: int) -> str:
    line = data.count(b"\n", 0, position) + 1
    if encoding is None:
        sample = data[max(0, position - 10) : position + 15].replace(b"\r", b"\n")
        sample = max(sample.split(b"\n"), key=lambda piece: not piece.isascii())
        readings = " or ".join(
            f"{quoted(sample.decode(page, 'replace'))} ({page})" for page in ("cp1252", "cp1251")
        )
        message = (
            f"the encoding is not UTF-8, and its code page is unknown: this could read {readings}. "
            "Save the file as UTF-8, or name the code page, as in --encoding cp1252."
        )
        raise InputError(Problem(message, file, line))
    try:
        return data.decode(encoding)
    except (LookupError, ValueError):
        message = f"cannot be read in the encoding {quoted(encoding)}. Try cp1252 or cp1251."
        raise InputError(Problem(message, file, line)) from None


def check_output(path: Path, inputs: Iterable[Path]) -> None:
    """Refuse a path that cannot or must not be written, before any time is spent on its content."""
    if path.is_dir() or not path.parent.is_dir():
        raise InputError(
            Problem("cannot be written. Name a file in an existing folder.", str(path))
        )
    if path.exists() and any(other.exists() and path.samefile(other) for other in inputs):
        raise InputError(Problem("is an input, and would be lost. Choose another name.", str(path)))


def write_atomically(path: Path, content: str | bytes) -> None:
    """Afterwards `path` holds all of the new content, or is as it was."""
    data = content.encode() if isinstance(content, str) else content
    try:
        if path.exists() and not path.is_file():  # a device or a pipe must not be replaced
            path.write_bytes(data)
            return
        target = path.resolve()
        draft = target.with_name(f".{target.name[:100]}.{os.getpid()}.tmp")
        try:
            with draft.open("wb") as file:
                file.write(data)
                os.fsync(file.fileno())
            if target.exists():
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        message = f"cannot be written ({error.strerror}). Choose another place."
        raise InputError(Problem(message, str(path))) from None
