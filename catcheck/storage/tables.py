"""CSV and JSON Lines as rows of text cells."""

import csv
import json
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain, islice
from typing import Any

from catcheck.errors import InputError
from catcheck.storage.layout import LOG_NAMES, MARKER, OWN_NAMES
from catcheck.storage.text import Lines, at

HEADER_WITHIN = 200  # lines
_DELIMITERS = (",", ";", "\t", "|", " ")
_ENTRY = re.compile(r'"?# *([\w-]+): *([\w./+-]+(?:,\d+)?)[",;\s]*')
_BARE_NONFINITE = re.compile(r"(:\s*)([-+]?(?:nan|inf(?:inity)?))(?=\s*[,}])", re.IGNORECASE)


@dataclass(frozen=True)
class Row:
    number: int
    cells: Sequence[str]
    size: int  # in characters
    open_ended: int | None = None  # the cell at which the file stops without a line end


@dataclass(frozen=True)
class Table:
    header: Mapping[str, str]  # empty unless the file is catcheck's own
    names: Sequence[str]  # of the cells in each row
    ignored: Sequence[str]
    rows: Iterator[Row]


def read_table(lines: Lines) -> Table:
    filled = ((row, line) for row, line in lines if line.strip() and not line.startswith("```"))
    top = list(islice(filled, 1))
    while top and len(top) < HEADER_WITHIN and sum(len(line) for _, line in top) < 10**6:
        if (following := next(filled, None)) is None:
            break
        top.append(following)
    if not top:
        raise InputError("the file is empty")
    for i, (_, line) in enumerate(top):
        if re.match(r'\s*\{\s*"', line):
            return _json_lines(chain(top[i:], filled))
        if re.match(r"\s*\[\s*(\{|$)", line):
            raise InputError("this is a JSON array; write one object a line, with no brackets")
        if _known(line, _best_delimiter(line)) > 2:
            break
    return _delimited(top, filled)


@lru_cache(maxsize=1024)
def _name(title: str) -> str:
    plain = unicodedata.normalize("NFKC", title[:80]).strip(" \t\n#\"'\ufeff\u200b").lower()
    name = re.sub(r"[\s.-]+", "_", plain)
    return "k" if name in ("iter", "iteration") else name


def _known(line: str, delimiter: str) -> int:
    return len({_name(title) for title in _split(line[:100_000], delimiter)} & {*LOG_NAMES})


def _best_delimiter(line: str) -> str:
    return max(_DELIMITERS, key=lambda delimiter: _known(line, delimiter))


def _split(line: str, delimiter: str) -> list[str]:
    return line.split() if delimiter == " " else line.rstrip("\n").split(delimiter)


def _positions(row: int, titles: Sequence[str], wanted: Sequence[str]) -> dict[str, int]:
    found: dict[str, int] = {}
    for i, name in enumerate(map(_name, titles)):
        if name in wanted and found.setdefault(name, i) != i:
            raise at(row, name, "the column appears twice; remove or rename one")
    return found


def _delimited(top: list[tuple[int, str]], rest: Lines) -> Table:
    start = max(range(len(top)), key=lambda i: _known(top[i][1], _best_delimiter(top[i][1])))
    (row, line), lines = top[start], chain(top[start + 1 :], rest)
    delimiter = _best_delimiter(line)
    matches = (_ENTRY.fullmatch(text[:10_000].lower()) for _, text in top[:start])
    entries = {match[1]: match[2] for match in matches if match}
    header = entries if MARKER in entries else {}
    titles = _cells(row, line.lstrip("#"), lines, delimiter)
    found = _positions(row, titles, OWN_NAMES if header else LOG_NAMES)
    if not found.keys() - {"k"}:
        raise InputError(f"found no header row; it should name some of {', '.join(LOG_NAMES[:14])}")
    ignored = [t.strip() for t in titles if t.strip() and _name(t) not in found]
    return Table(header, list(found), ignored, _rows(lines, delimiter, titles, [*found.values()]))


def _cells(row: int, line: str, lines: Lines, delimiter: str) -> list[str]:
    if '"' not in line:
        return _split(line, delimiter)
    # A quoted cell may run over several lines.
    text = chain([line], (more for _, more in lines))
    try:
        return next(csv.reader(text, delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        raise at(row, None, "a quotation mark is never closed") from None


def _rows(lines: Lines, delimiter: str, titles: list[str], wanted: list[int]) -> Iterator[Row]:
    width = max(i for i, title in enumerate(titles) if title.strip()) + 1
    for row, line in lines:
        if line.lstrip(' "').startswith("#") and not (wanted[0] and delimiter in line):
            continue
        cells = _cells(row, line, lines, delimiter)
        if cells == titles or not "".join(cells).strip(" \t\x1a"):
            continue
        if '"' in line and "\n" in cells[-1] and cells[-1].count(delimiter) >= width - 1:
            raise at(row, None, "a quotation mark is never closed")
        if len(cells) < width:
            fault = f"the row is cut short, with {len(cells)} cells of {width}"
            raise at(row, titles[len(cells)].strip(), fault)
        if "".join(cells[len(titles) :]).strip():
            fault = f"{len(cells)} cells under {len(titles)} names"
            advice = "with decimal commas, put semicolons between the cells"
            raise at(row, str(len(titles) + 1), f"{fault}; {advice}")
        cut = not line.endswith(("\n", '"')) and len(cells) - 1 in wanted
        last = wanted.index(len(cells) - 1) if cut else None
        yield Row(row, [cells[i] for i in wanted], len(line), last)


def _json_lines(lines: Lines) -> Table:
    row, line = next(lines)
    first = {key: _text(value) for key, value in _object(row, line)}
    if MARKER in first:
        names = [n for n in first.get("columns", "").strip("[]").split() if n in OWN_NAMES]
        return Table(first, names, [], _objects(lines, names))
    ignored = [key for key in first if _name(key) not in LOG_NAMES]
    return Table({}, LOG_NAMES, ignored, _objects(chain([(row, line)], lines), LOG_NAMES))


def _objects(lines: Lines, names: Sequence[str]) -> Iterator[Row]:
    keys: list[str] = []
    places: list[int] = [-1] * len(names)
    for row, line in lines:
        if line.startswith("#"):
            continue
        pairs = _object(row, line)
        if (titles := [key for key, _ in pairs]) != keys:
            keys, found = titles, _positions(row, titles, names)
            places = [found.get(name, -1) for name in names]
        if max(places, default=-1) >= 0:
            yield Row(row, ["" if i < 0 else _text(pairs[i][1]) for i in places], len(line))


# Numbers stay text, as their digits show how they were printed.
_DECODER = json.JSONDecoder(
    parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=tuple
)


def _object(row: int, line: str) -> tuple[tuple[str, Any], ...]:
    try:
        try:
            value = _DECODER.decode(line)
        except json.JSONDecodeError:  # C prints nan and inf, which JSON lacks
            value = _DECODER.decode(_BARE_NONFINITE.sub(r'\1"\2"', line))
    except json.JSONDecodeError as error:
        keys = re.findall(r'"(\w{1,40})"\s*:', error.doc[: error.pos + 1])
        fault = f"not a whole JSON object on one line ({error.msg}); is it cut short?"
        raise at(row, keys[-1] if keys else None, fault) from None
    except RecursionError:
        raise at(row, None, "the JSON is nested too deeply") from None
    if not isinstance(value, tuple):
        raise at(row, None, "each line must be a JSON object")
    return value


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, list):
        return "[" + " ".join(v if isinstance(v, str) else "?" for v in value) + "]"
    return {None: "", True: "true", False: "false"}[value] if not isinstance(value, tuple) else "{}"
