"""A table's rows gathered into columns, a batch at a time so that the text is never all held."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from catcheck.precision import FLOAT64, Array, Precision
from catcheck.storage.cells import DecimalMark, numbers, spelled_plainly, truths
from catcheck.storage.layout import VECTORS
from catcheck.storage.printing import digits_of
from catcheck.storage.tables import Row, Table
from catcheck.storage.text import at

BATCH = 500_000  # characters


@dataclass(frozen=True)
class Columns:
    rows: Array  # where each step is in the file
    values: dict[str, Array]
    blank: dict[str, Array]
    digits: dict[str, Array]
    vectors: dict[str, list[Array]]


def gather(table: Table, precision: Precision) -> Columns:
    mark = DecimalMark()
    parts: dict[tuple[str, str], _Growing] = defaultdict(_Growing)
    vectors: dict[str, list[Array]] = {name: [] for name in VECTORS if name in table.names}
    numbered: list[Array] = [np.zeros(0, dtype=int)]
    for batch in _batches(table.rows):
        rows = [row.number for row in batch]
        numbered.append(np.array(rows))
        _refuse_a_cut_number(batch, table.names)
        by_column = zip(*(row.cells for row in batch), strict=True)
        for name, cells in zip(table.names, by_column, strict=True):
            if name in vectors:
                pairs = zip(cells, rows, strict=True)
                vectors[name] += [_vector(*pair, name, precision) for pair in pairs]
                continue
            for kind, part in _column(cells, name, rows, mark, precision).items():
                parts[kind, name].extend(part)

    def joined(kind: str) -> dict[str, Array]:
        return {name: parts[kind, name].array() for name in table.names if (kind, name) in parts}

    values, blank, digits = map(joined, ("values", "blank", "digits"))
    return Columns(np.concatenate(numbered), values, blank, digits, vectors)


class _Growing:
    """An array that grows in place. Joining pieces would leave the heap full of their holes."""

    def __init__(self) -> None:
        self.bytes, self.objects = bytearray(), list[Any]()
        self.dtype: np.dtype[Any] = np.dtype(object)

    def extend(self, part: Array) -> None:
        self.dtype = part.dtype
        if part.dtype == object:
            self.objects += part.tolist()
        else:
            self.bytes += part.tobytes()

    def array(self) -> Array:
        if self.dtype == object:
            return np.array(self.objects, dtype=object)
        return np.frombuffer(self.bytes, self.dtype)


def _batches(rows: Iterator[Row]) -> Iterator[list[Row]]:
    batch: list[Row] = []
    size = 0
    for row in rows:
        # The last row stays with those before it, which show what a whole cell looks like.
        if size > BATCH and row.open_ended is None:
            yield batch
            batch, size = [], 0
        batch.append(row)
        size += row.size + 100
    if batch:
        yield batch


def _column(
    cells: Sequence[str], name: str, rows: Sequence[int], mark: DecimalMark, precision: Precision
) -> dict[str, Array]:
    if name == "accepted":
        values = truths(cells, name, rows)
        return {"values": precision.array(values), "blank": np.isnan(values)}
    plain = spelled_plainly(cells, name, rows, mark)
    values = numbers(plain, FLOAT64 if name == "k" else precision)
    for i in np.flatnonzero((values == 0) | (abs(values) == np.inf)).tolist():
        if plain[i].partition("e")[0].strip("+-0.") not in ("", "inf"):
            fault = f"{cells[i]!r:.40} is outside the range of float64"
            raise at(rows[i], name, f"{fault}; state the precision of the log with --bits")
    column = {"values": values, "blank": np.array([not cell for cell in plain])}
    return column if name == "k" else column | {"digits": digits_of(plain, values)}


def _vector(cell: str, row: int, name: str, precision: Precision) -> Array:
    entries = cell.strip()[1:-1].split()
    if not (entries and cell.strip().startswith("[") and cell.strip().endswith("]")):
        raise at(row, name, f"{cell!r:.40} is not a vector in brackets; is it cut short?")
    return numbers(spelled_plainly(entries, name, [row] * len(entries), DecimalMark()), precision)


def _refuse_a_cut_number(batch: Sequence[Row], names: Sequence[str]) -> None:
    """Many files end without a line end, so only a last cell unlike the others is suspect."""
    i = batch[-1].open_ended
    if i is None or names[i] in ("k", "accepted"):
        return
    *earlier, last = (row.cells[i].strip() for row in batch)
    lengths = sorted(len(cell) for cell in earlier if cell)
    if lengths and last not in earlier and len(last) < lengths[len(lengths) // 2] - 3:
        fault = f"the file stops at {last!r:.40}, which looks cut short"
        raise at(batch[-1].number, names[i], f"{fault}; if it is whole, end the line")
