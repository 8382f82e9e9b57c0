"""The two names that a segment column should not have."""

from __future__ import annotations

import contextlib
from collections.abc import Collection, Iterator

import polars as pl

from ratewright._base.errors import InputError
from ratewright._base.notes import warn
from ratewright._exhibits.figures import Figures
from ratewright._exhibits.keying import ANY_KEY, POSITION
from ratewright._tables.table import Table
from ratewright._triangles.triangle import Triangle

_KEYS_OF = {ANY_KEY: "the labels of a mapping", POSITION: "the places in a list"}


@contextlib.contextmanager
def minding_segment_names(given: Collection[object]) -> Iterator[None]:
    """A mapping is keyed by `key` and a list by `row`, so segments of those names look like them.

    Much still works. There is a warning if the two kinds meet, and any failure names this cause.
    """
    data = [each for each in given if isinstance(each, Figures | Table | Triangle)]
    doubts = {
        key: f"The segment column '{key}' may be taken for {what}. Give that column another name."
        for key, what in _KEYS_OF.items()
        if any(key in each.by for each in data)
    }
    if not doubts:
        yield
        return
    doubt = " ".join(doubts.values())
    try:
        yield
    except InputError as error:
        error.fix = f"{error.fix} {doubt}".strip()
        raise
    except pl.exceptions.PolarsError as error:
        raise InputError("the figures cannot be matched", where="by", fix=doubt) from error
    unnamed = [each for each in data if isinstance(each, Figures) and not each.by]
    for key in doubts:
        if any(key in each.keys for each in unnamed):
            warn(doubts[key])
