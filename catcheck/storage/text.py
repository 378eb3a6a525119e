"""A file as numbered lines, whatever its encoding and line ends."""

import codecs
import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from catcheck.errors import InputError

MAX_SIZE = 2 * 10**9  # bytes on disk; characters from a pipe
MAX_LINE = 5 * 10**7  # characters: room for two vectors of a million entries
MAX_ROWS = 5 * 10**6

Lines = Iterator[tuple[int, str]]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PACKED = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")


@contextmanager
def open_lines(path: Path) -> Iterator[Lines]:
    """Any `InputError` raised while the lines are read gains the file's name."""
    try:
        with path.open("rb") as raw:
            if path.stat().st_size > MAX_SIZE:
                raise InputError(f"the file is larger than the limit of {MAX_SIZE:,} bytes")
            # Names and numbers are ASCII, so a legacy code page can garble only what is ignored.
            with io.TextIOWrapper(raw, _encoding(raw.peek(4)), errors="replace") as stream:
                yield _lines(stream)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def at(row: int, column: str | None, fault: str) -> InputError:
    """Rows are the file's lines, as an editor or a spreadsheet numbers them."""
    return InputError(f"row {row}{f', column {column:.40}' if column else ''}: {fault}")


def _encoding(start: bytes) -> str:
    if start.startswith(_PACKED):
        raise InputError("this is a workbook or an archive; save or unpack it as CSV")
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    if 0 in start[:2]:
        return "utf-16-be" if start[0] == 0 else "utf-16-le"
    return "utf-8-sig"


def _lines(stream: TextIO) -> Lines:
    size = 0
    for row, line in enumerate(iter(lambda: stream.readline(MAX_LINE + 1), ""), 1):
        size += len(line)
        if len(line) > MAX_LINE:
            raise at(row, None, f"longer than the limit of {MAX_LINE:,} characters")
        if row > MAX_ROWS or size > MAX_SIZE:
            raise InputError(f"beyond the limit of {MAX_ROWS:,} rows or {MAX_SIZE:,} characters")
        yield row, line
