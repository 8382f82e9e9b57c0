"""Givens that come from a database."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ratewright._databases.query import Query
from ratewright._tables.queries import source_and_options
from ratewright._tables.table import queried


def with_query_run(given: Mapping[str, Any], name: str) -> dict[str, Any]:
    """A given table, with the `rows` of any query, under the given's name, in the query's place."""
    source, options = source_and_options(given)
    if not isinstance(source, Query):
        return dict(given)
    return {**options, "rows": queried(source, name, options.get("decimal"))}
