"""What made a report: versions, input files, queries and assumptions."""

from __future__ import annotations

import hashlib
import platform
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from ratewright import Exhibit, Figures, Method, Periods, Report, Writing, some

_MOST_LISTED = 30


def record(report: Report) -> dict[str, list[tuple[str, str]]]:
    """Sections of names and values."""
    versions = {
        f"{name} version": metadata.version(name) for name in ("ratewright", "polars", "numpy")
    }
    versions["Python version"] = platform.python_version()
    methods = [exhibit for exhibit in report.exhibits if exhibit.method is not None]
    sections = {
        "Made with": list((versions | report.facts).items()),
        "Input files (SHA-256)": [(path.name, _digest(path)) for path in report.files],
        "Queries": [
            (f"{query.table}: {name}", value)
            for query in report.queries
            for name, value in query.record
        ],
        "Assumptions": [(report.heading(each), _described(each.method)) for each in methods],
    }
    return {title: rows for title, rows in sections.items() if rows}


def _digest(path: Path) -> str:
    """A file's hash; for a folder, the hash of its files' contents in order of name."""
    digest = hashlib.sha256()
    for each in sorted(path.rglob("*")) if path.is_dir() else [path]:
        if each.is_file():
            with each.open("rb") as file:
                hashlib.file_digest(file, lambda: digest)
    return digest.hexdigest()


def _described(value: Any) -> str:
    if isinstance(value, Method) and value.technique:
        chosen = {name: getattr(value, name) for name in value.options()}
        listed = [f"{n} = {_described(v)}" for n, v in chosen.items() if v not in (None, (), {})]
        return f"{value.technique}({', '.join(listed)})"
    if isinstance(value, Figures):
        if value.source is not None:
            return f"{value.name} of '{value.source.title}'"
        rows = [": ".join(map(str, row)) for row in value.table.head(_MOST_LISTED + 1).iter_rows()]
        return f"[{some(rows, _MOST_LISTED)}]" if value.keys else rows[0]
    if isinstance(value, Periods):
        return f"[{some(value.labels, _MOST_LISTED)}]"
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {_described(each)}" for key, each in value.items()) + "}"
    if isinstance(value, tuple | np.ndarray):
        return f"[{', '.join(map(_described, value))}]"
    if isinstance(value, Exhibit):
        return value.title
    # A record such as a treaty is told by its name or its fields; `Writing` has words of its own.
    if attrs.has(type(value)) and not isinstance(value, Writing):
        fields = {k: v for k, v in attrs.asdict(value, recurse=False).items() if v is not None}
        return str(fields.get("name") or _described(fields))
    return " ".join(str(value).split())[:300]
