"""A case as one flat row, for pandas, CSV and JSON."""

import math
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import Any

from studies.exact.measurements import fits_double
from studies.sweeps.cases.record import Record
from studies.sweeps.results.fit import MEASURES, log10, why_in_no_fit

# Columns that are not named here follow, in the order in which they first appear.
_FIRST = (
    *("title", "problem", "seed", "method", "arithmetic", "bits", "eps1", "stop", "iterations"),
    *("iteration", *MEASURES),
)


def flat_row(record: Record, title: str) -> dict[str, Any]:
    """Measurements are Decimals."""
    summary = record.summary
    row: dict[str, Any] = {"title": title, **record.key._asdict()}
    row |= {"bits": bits_of(record.eps1), "eps1": record.eps1, "stop": summary.stop}
    row |= summary.facts
    row |= summary.measures
    for name in filter(row.__contains__, ("eps1", *MEASURES)):
        row[f"log10_{name}"] = log10(row[name]) if row[name] else None
    for name, audit in summary.audit.items():
        row |= {f"{name}_checked": audit.checked, f"{name}_violations": audit.violations}
        row[f"{name}_worst"] = audit.worst if audit.checked else None
    return row | {"reason": summary.reason, "left_out": why_in_no_fit(record)}


def columns_of(rows: Iterable[dict[str, Any]]) -> list[str]:
    """The names in any of the rows, in the order of an export."""
    seen = dict.fromkeys(name for row in rows for name in row)
    ordered = [name for name in _FIRST if name in seen] + [n for n in seen if n not in _FIRST]
    return sorted(ordered, key=("reason", "left_out").__contains__) or list(_FIRST[:8])


def with_floats(rows: Iterable[dict[str, Any]], columns: list[str]) -> Iterator[dict[str, Any]]:
    """Every row with every column. A number stays a Decimal only where a double cannot hold it."""
    for row in rows:
        yield {name: _narrowed(row.get(name)) for name in columns}


def bits_of(eps1: Decimal) -> int | float:
    """The p of a binary format with this ε₁, which is not whole for a decimal one."""
    bits = round(1 - log10(eps1) / math.log10(2), 6)
    return int(bits) if bits.is_integer() else bits


def _narrowed(value: Any) -> Any:
    if isinstance(value, Decimal) and (not value.is_finite() or fits_double(value)):
        return float(value)
    return value
