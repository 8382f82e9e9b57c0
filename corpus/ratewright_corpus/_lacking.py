"""Finds what a case's steps use and its export lacks."""

from __future__ import annotations

import datetime
import re
from collections.abc import Iterator
from typing import Any

from ratewright_corpus._exported import Exported
from ratewright_corpus._mentions import Figure, figures_in, numbers_in_words, shown
from ratewright_corpus._problems import cells, goal_seeks, is_reference, is_table, leaves, varied

# A step's keys that name or dress things, and so hold nothing that a solver needs.
_LABELS = {"id", "technique", "title", "name", "formats", "plugin", "between", "row", "column"}
_FORMULAS = {"formulas", "show", "target", "equals"}
# Choices that change a figure, and the words of which a problem needs one.
_CHOICES = {
    ("incremental", True): "incremental",
    ("average", "simple"): "simple|straight|plain mean",
    ("average", "medial"): "medial|highest and (the )?lowest",
    ("average", "geometric"): "geometric",
    ("weights", "equal"): "equal",
}
# A whole number up to this stands in some cell by chance too often for that to count.
_SMALL = 10
_FILE = re.compile(r"\.(csv|tsv|txt|xlsx?|xlsm|parquet|json|toml|db|sqlite)$", re.IGNORECASE)


def lacking(export: Exported) -> Iterator[str]:
    for each in export.values:
        if each.column is None and isinstance(each.value, str) and _FILE.search(each.value):
            yield f"given '{each.given}' is a file, which the export lacks. Write its rows instead."
    stated = figures_in(export.words) | numbers_in_words(export.words)
    in_cells = {figure for label in export.labels for figure in figures_in(label)}
    months = {each.month for each in stated if isinstance(each, datetime.date)}
    for place, path, value in _unexported(export):
        fix = "Make it a given, or state it in an assumption."
        choice = _CHOICES.get((path[-1], value))
        if choice and not re.search(choice, export.words, re.IGNORECASE):
            yield f"{place} has {path[-1]} = {str(value).lower()}, which the export lacks. {fix}"
        for figure in sorted(_needed(path, value), key=str):
            if path[-1] == "year_end" and figure in months:
                continue
            own = [each.value for each in export.values if each.column == path[-1]]
            if not _is_known(figure, stated.union(*map(figures_in, own)), in_cells):
                yield f"{place} uses {shown(figure)}, which the export lacks. {fix}"


def _unexported(export: Exported) -> Iterator[tuple[str, tuple[str, ...], Any]]:
    """Each value of the study that a solver does not see, but for a goal seek's starting guess."""
    study = export.case.study
    guesses = {varied(goal) for goal in goal_seeks(export.case)}
    hidden: dict[str, Any] = {f"step '{name}'": {name: step} for name, step in study.steps.items()}
    for name, given in study.givens.items():
        if name not in export.given:
            hidden[f"given '{name}'"] = {name: given}
        elif isinstance(given, dict) and "rows" in given:
            hidden[f"given '{name}'"] = {name: {k: v for k, v in given.items() if k != "rows"}}
    hidden |= {f"answer '{a.id}'": {"figure": a.figure} for a in export.case.answers if a.figure}
    for place, content in hidden.items():
        for path, value in leaves(content):
            if ".".join(path) not in guesses and not _LABELS & set(path[1:]):
                yield place, path, value


def _needed(path: tuple[str, ...], value: Any) -> set[Figure]:
    if is_table(value):
        figures = {figure for row in cells(value)[1:] for c in row for figure in figures_in(c)}
    elif isinstance(value, str) and (is_reference(value) or _FORMULAS & set(path)):
        # Keys and names are no figures, and anyone knows to halve, to square and months in a year.
        bare = re.sub(r"\[[^\]]*\]|[^\W\d]\w*", " ", value).replace(",", " ")
        figures = figures_in(bare) - {2, 12}
    elif isinstance(value, str):
        is_figure = re.match(r"[-+]?\d", value)
        figures = figures_in(re.sub(r"[QHM]\d\d?", " ", value)) if is_figure else set()
    else:
        figures = figures_in(value)
    return figures - {0, 1}


def _is_known(figure: Figure, stated: set[Figure], in_cells: set[Figure]) -> bool:
    seen = stated | in_cells
    years = {each.year if isinstance(each, datetime.date) else each for each in seen}
    if isinstance(figure, datetime.date):
        # A year that is named has a first and a last day, and a month ends as the next begins.
        after = figure + datetime.timedelta(days=1)
        bounds_a_year = (figure.month, figure.day) in ((1, 1), (12, 31))
        ends_a_month = after.day == 1 and after in seen
        return figure in seen or ends_a_month or (bounds_a_year and figure.year in years)
    return figure in (stated if figure <= _SMALL and figure % 1 == 0 else years)
