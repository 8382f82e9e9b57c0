"""Pictures of results, which plugins draw, and results as pandas frames."""

from __future__ import annotations

import importlib
from collections.abc import Callable, Sequence
from typing import Any

import attrs
import polars as pl

from ratewright._base.ambient import Ambient
from ratewright._base.errors import InputError


@attrs.frozen
class Plotter:
    """Draws results. `plot` takes an exhibit or figures and gives a matplotlib figure, or None if
    it has no picture of them. `pictures` gives the SVG charts that a notebook shows.
    """

    name: str
    plot: Callable[[Any], Any]
    pictures: Callable[[Any], Sequence[str]]


# The registry, in a room above, hands down those that plugins offer.
plotters: Ambient[Sequence[Plotter]] = Ambient("plotters", tuple)


def plotted(result: Any) -> Any:
    library("matplotlib", "plot")
    for plotter in plotters.get():
        if (figure := plotter.plot(result)) is not None:
            return figure
    raise InputError("no installed plugin has a picture of it", where=result.name)


def pictures(result: Any) -> list[str]:
    """A notebook still shows the tables where matplotlib is missing."""
    try:
        return [picture for plotter in plotters.get() for picture in plotter.pictures(result)]
    except ImportError:
        return []


def as_pandas(rows: pl.DataFrame) -> Any:
    # Through numpy, since polars' own way needs pyarrow too.
    pandas = library("pandas", "to_pandas")
    return pandas.DataFrame({column.name: column.to_numpy(writable=True) for column in rows})


def library(name: str, needed_by: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        message = f"{needed_by} needs {name}, which is not installed. Run: pip install {name}"
        raise ModuleNotFoundError(message, name=name) from None
