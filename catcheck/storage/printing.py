"""How a log was printed, and so how far each number may be from the one that was computed.

A cell alone cannot say: 0.5 may be exact, or "%g" of 0.4999996. Its column can. If the longest
cell has S digits and the finest ends at 10^Q, the format kept at least S digits or at least the
place 10^Q, so the coarser of the two bounds the error whichever format it was.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import median_low

import mpmath
import numpy as np

from catcheck.precision import Array, Precision

DIGITS = np.dtype(
    [
        ("count", "i2"),  # significant digits; 0 for a zero, a blank, inf and NaN
        ("place", "i4"),  # the power of ten of the last digit
        ("scientific", "?"),
        ("padded", "?"),  # its fraction ends in a 0 that a shortest form would drop
    ]
)
FLOAT32_BITS = 24
CONVINCING = 20  # bits of evidence: a chance of one in a million


def digits_of(cells: Sequence[str], values: Array) -> Array:
    """Of plainly spelled cells."""
    text, find = np.array(cells, dtype=np.dtypes.StringDType()), np.strings.find
    size, mark, point = np.strings.str_len(text), find(text, "e"), find(text, ".")
    end = np.where(mark < 0, size, mark)
    decimals = np.where(point < 0, 0, end - point - 1)
    ends_in_zero = np.where(mark < 0, np.strings.endswith(text, "0"), find(text, "0e") >= 0)
    lead = size - np.strings.str_len(np.strings.lstrip(text, "+-0."))
    count = end - lead - (point >= lead)
    # The zeros that end 1200 and 1200.0 may only hold the place.
    whole = (decimals == 0) | ((decimals == 1) & ends_in_zero)
    bare = np.strings.str_len(np.strings.strip(text, "+-0."))
    count = np.where(whole & (mark < 0), bare, count)

    sized = (abs(values) > 0) & (abs(values) < np.inf)
    digits = np.zeros(len(cells), DIGITS)
    digits["count"] = np.where(sized, count, 0)
    digits["place"] = np.where(sized, _exponents(np.where(sized, values, 1)) - count + 1, -decimals)
    digits["scientific"], digits["padded"] = mark >= 0, ends_in_zero & ~whole
    return digits


def _exponents(values: Array) -> Array:
    if values.dtype == object:
        logs = np.array([float(mpmath.log10(abs(v))) for v in values])
    else:
        logs = np.log10(abs(values))
    return np.asarray(np.floor(logs + 1e-13), dtype=int)  # so that 1e-5 is not 9.99...e-6


@dataclass(frozen=True)
class _Format:
    digits: int  # S
    place: int  # Q
    floating: bool  # it counts digits, not decimals, so a printed 0 is 0
    evident: bool  # the column shows its format, which one of round numbers does not


def _format(values: Array, digits: Array) -> _Format:
    shown = (digits["count"] > 0) | (digits["padded"] & ~digits["scientific"])
    if not shown.any():
        return _Format(0, 0, floating=False, evident=False)
    values, digits = values[shown].astype(float), digits[shown]
    most, finest = int(digits["count"].max()), int(digits["place"].min())
    longest, lowest = digits["count"] == most, digits["place"] == finest
    telling = ~_fits(values, 8) & (digits["count"] > 1)
    evident = (
        digits["padded"].any()
        or (digits["count"][telling] > 3).any()
        or np.unique(values[telling & (longest | lowest)]).size > 1
    )
    # Past 15 digits a fixed format also runs out of them, in its largest cells.
    floating = longest.sum() > lowest.sum() if most <= 15 else finest <= -15
    return _Format(most, finest, bool(floating), bool(evident))


def print_errors(
    columns: Mapping[str, Array], digits: Mapping[str, Array], precision: Precision
) -> dict[str, Array]:
    """For each column that lost digits, a bound on the error of each cell."""
    formats = {name: _format(columns[name], digits[name]) for name in digits}
    evident = [f for f in formats.values() if f.evident] or [_Format(6, -6, True, True)]
    floating = 2 * sum(f.floating for f in evident) >= len(evident)
    errors = {}
    for name, own in formats.items():
        form = replace(own, floating=own.floating or floating)
        if not own.evident:
            form = replace(
                form,
                digits=max(own.digits, median_low(f.digits for f in evident)),
                place=min(own.place, median_low(f.place for f in evident)),
            )
        error = _error(columns[name], digits[name], form, precision)
        if error.any():
            errors[name] = error
    return errors


def _error(values: Array, digits: Array, form: _Format, precision: Precision) -> Array:
    count, place, scientific = digits["count"], digits["place"], digits["scientific"]
    shortest = form.digits >= 17 and form.place <= -15 and not digits["padded"].any()
    if shortest and form.digits <= 18 and precision.bits is None:  # reads back as it was
        return np.zeros(1)
    # A spreadsheet fits 11 characters: up to nine decimals, or five or six digits and an exponent.
    kept = max(count[scientific].max(initial=0), min(form.digits, 5))
    finest = form.place if form.digits > 11 else max(form.place, place[~scientific].min(initial=-9))
    last = np.where(
        scientific,
        np.maximum(place + count - kept, form.place),
        np.maximum(place + count - form.digits, finest),
    )
    padded = digits["padded"] & ~scientific
    zero = (values == 0) & (padded | ~(scientific | form.floating))
    last = np.where(zero, np.where(padded, place, form.place), np.minimum(last, place))
    with precision.context(), np.errstate(all="ignore"):
        # Reading the decimal rounds once more.
        error = precision.array([10]) ** last / 2 + abs(values) * precision.eps / 2
    return np.where((count > 0) | zero, error, 0)


def in_float32(columns: Mapping[str, Array], digits: Mapping[str, Array]) -> bool | None:
    """Whether the log, or just its function, was in float32. None if its digits cannot tell."""
    evidence = {name: _float32_evidence(columns[name], digits[name]) for name in digits}
    fitting = {name: bits for name, bits in evidence.items() if bits is not None}
    if len(fitting) == len(evidence):
        return True if sum(fitting.values()) >= CONVINCING else None
    return max(fitting.get(name, 0) for name in ("f", "grad_norm")) >= CONVINCING


def _float32_evidence(values: Array, digits: Array) -> float | None:
    """-log2 of the chance that float64 numbers would all print as float32 ones do, if they do."""
    sized = digits["count"] > 0
    values, unit = values[sized], 10.0 ** digits["place"][sized]
    with np.errstate(all="ignore"):
        single = values.astype(np.float32)
        if not (abs(single - values) <= 0.6 * unit).all():
            return None
        bits = np.clip(np.log2(np.spacing(abs(single)) / (1.2 * unit)), 0, 5)
    _, distinct = np.unique(values, return_index=True)
    # Whole and round numbers fit float32 whatever computed them.
    telling = ~_fits(values, 16) & (values != np.round(values))
    return float(np.nansum((bits * telling)[distinct]))


def _fits(values: Array, bits: int) -> Array:
    scaled = np.ldexp(np.frexp(values)[0], bits)
    return np.asarray(scaled == np.round(scaled))
