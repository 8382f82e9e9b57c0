"""A set of exhibits in reading order, numbered, with footnotes that point between them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from ratewright._base.notes import QueryNote, arranged, warnings_among
from ratewright._exhibits import display
from ratewright._exhibits.columns import Column
from ratewright._exhibits.formula import Formula
from ratewright._exhibits.layout import Grid, grids, numbered, totals_fit

if TYPE_CHECKING:
    from ratewright._exhibits.exhibit import Exhibit

# The parts of a result that are shown even without its working.
_ALWAYS_SHOWN = ("totals", "years")
_WORDS = {
    "running_sum": "running sum of",
    "running_product": "running product of",
    "sum_onward": "sum, from this row on, of",
    "product_onward": "product, from this row on, of",
    "previous": "the row above of",
    "following": "the row below of",
}


class Report:
    """Results and the working behind them, ready for a writer.

    `results` maps a name to each result, and `exhibits` lists those and, unless `working` is
    false, every exhibit that they draw on. `facts`, `files` and `queries` say what made the
    report; each query is a note with the name of its `table`, and a `record` of names and values.
    """

    def __init__(
        self,
        results: Mapping[str, Exhibit] | Iterable[Exhibit],
        title: str = "",
        *,
        working: bool = True,
        facts: Mapping[str, str] | None = None,
        files: Iterable[Path] = (),
        queries: Iterable[QueryNote] = (),
    ) -> None:
        if not isinstance(results, Mapping):
            results = {str(number): result for number, result in enumerate(results, start=1)}
        self.results = dict(results)
        self.title = title
        self.facts = dict(facts or {})
        self.files = list(dict.fromkeys(files))
        seen: set[int] = set()
        everything = [each for result in self.results.values() for each in result.working(seen)]
        noted = (n for each in everything for n in each.remarks if isinstance(n, QueryNote))
        self.queries = list({(n.table, n.record): n for n in (*queries, *noted)}.values())
        self.exhibits = _in_reading_order(everything, list(self.results.values()), working)
        self._homes: dict[int, Exhibit] = {}
        for exhibit in self.exhibits:
            totals = exhibit.parts["totals"].columns if totals_fit(exhibit) else ()
            for column in (*exhibit.columns, *totals):
                self._homes.setdefault(id(column), exhibit)
        self._numbers = {id(each): number for number, each in enumerate(self.exhibits, start=1)}
        self._notes: dict[int, list[str]] = {}
        told: set[str] = set()
        met: set[int] = set()
        for exhibit in self.exhibits:
            # An exhibit also tells the notes of any working behind it that is not shown.
            telling = [*(each for each in exhibit.working(met) if not self._shows(each)), exhibit]
            notes = dict.fromkeys(n for each in telling for n in each.remarks if n not in told)
            self._notes[id(exhibit)] = list(notes)
            told.update(notes)

    def only(self, name: str) -> Report:
        """The report of one result and its working."""
        result = {name: self.results[name]}
        return Report(result, self.title, facts=self.facts, files=self.files, queries=self.queries)

    def _shows(self, exhibit: Exhibit) -> bool:
        return id(exhibit) in self._numbers

    def number(self, exhibit: Exhibit) -> int:
        """The exhibit's place in the report, from 1."""
        return self._numbers[id(exhibit)]

    def heading(self, exhibit: Exhibit) -> str:
        """The exhibit's title, with its number if the report has several."""
        single = len(self.exhibits) == 1
        return exhibit.title if single else f"Exhibit {self.number(exhibit)}. {exhibit.title}"

    def grids(self, exhibit: Exhibit, most_rows: int | None = None) -> list[Grid]:
        """The exhibit laid out in cells, for a writer."""
        return grids(exhibit, most_rows)

    def notes(self, exhibit: Exhibit | None = None) -> list[str]:
        """The notes that are first met at an exhibit, or all of them; warnings first."""
        if exhibit is not None:
            return arranged(self._notes[id(exhibit)])
        return arranged(note for notes in self._notes.values() for note in notes)

    def warnings(self, exhibit: Exhibit | None = None) -> list[str]:
        """Those of the `notes` which say that a figure may not mean what the user thinks."""
        return warnings_among(self.notes(exhibit))

    def plain_notes(self, exhibit: Exhibit | None = None) -> list[str]:
        """The `notes` that are not warnings."""
        return self.notes(exhibit)[len(self.warnings(exhibit)) :]

    def footnotes(self, exhibit: Exhibit) -> list[str]:
        """How each column was reached: `(5) = (3) x (4)`."""
        lines = []
        for name, number in numbered(exhibit).items():
            column = exhibit.column(name)
            if column.formula is not None:
                how = self._written(column.formula, exhibit)
                whole = column.formula.operation in ("where", "first_known")
                how = "= " + (how[1:-1] if whole else how)
            else:
                how = self._source(column)
            if how or column.note:
                lines.append(f"{number} " + "; ".join(filter(None, [how, column.note])))
        return lines

    def _written(self, formula: Formula, exhibit: Exhibit) -> str:
        def term(part: Formula) -> str:
            if part.operation == "column":
                column = exhibit.column(part.column)
                if column.shown:
                    return numbered(exhibit).get(column.name, column.label)
                if column.formula is not None:
                    return f"[{self._written(column.formula, exhibit)}]"
                is_acronym = column.label[:2].isupper()
                return column.label if is_acronym else column.label[:1].lower() + column.label[1:]
            inside = [self._written(operand, exhibit) for operand in part.operands]
            if part.operation == "where":
                return "[if {}: {}; else {}]".format(*inside)
            if part.operation == "first_known":
                return "[" + " if there is one, else ".join(inside) + "]"
            within = f" within {', '.join(part.within)}" if part.within else ""
            name = _WORDS.get(part.operation, f"{part.operation} of" if part.runs_down_rows else "")
            if name and len(inside) == 1 and part.operands[0].operation == "column":
                return f"{name} {inside[0]}{within}"
            return f"{name + ' ' if name else part.operation}[{', '.join(inside)}]{within}"

        return formula.write(term, times="x", gap=" ")

    def _source(self, column: Column) -> str:
        if column.link is None or column.link.figures.source is None:
            return ""
        figures = column.link.figures
        assert isinstance(figures.root, Column) and figures.source is not None
        verb = f"{column.link.aggregate} of" if column.link.aggregate else "from"
        home = self._homes.get(id(figures.root))
        if home is None:
            return f"{verb} {figures.source.title}"
        total = "" if figures.root in home.columns else "total of "
        number = numbered(home).get(figures.root.name, figures.root.label)
        # An exhibit that stands alone has no number.
        where = f"Exhibit {self.number(home)}, " if len(self.exhibits) > 1 else ""
        return f"{verb} {where}{total}{number}"

    def text(self, most_rows: int | None = None, *, notes: bool = True) -> str:
        """The exhibits as plain text, each cut to `most_rows`."""
        return display.text(self, most_rows, notes)

    def html(self, most_rows: int | None = None, *, only: Exhibit | None = None) -> str:
        """The exhibits, or `only` one, as a fragment of a page. All text is escaped."""
        return display.html(self, most_rows, only)

    def __repr__(self) -> str:
        return self.text(most_rows=60)

    def _repr_html_(self) -> str:
        return self.html(most_rows=60)


def _in_reading_order(found: list[Exhibit], results: list[Exhibit], working: bool) -> list[Exhibit]:
    # Each declaration makes a new exhibit, so a source may be an early draft of another.
    fullest: dict[int, Exhibit] = {}
    for exhibit in (*found, *results):
        for column in exhibit.columns:
            rival = fullest.get(id(column))
            if rival is None or len(exhibit.columns) >= len(rival.columns):
                fullest[id(column)] = exhibit
    kept = [e for e in found if e.columns and fullest[id(e.columns[-1])] is e]
    if not working:
        wanted = {id(each) for e in results for each in (e, *map(e.parts.get, _ALWAYS_SHOWN))}
        kept = [exhibit for exhibit in found if id(exhibit) in wanted and exhibit.columns]
    totals = {id(e.parts["totals"]) for e in kept if "totals" in e.parts}
    ordered = []
    for exhibit in kept:
        if id(exhibit) not in totals:
            ordered.append(exhibit)
            if "totals" in exhibit.parts and not totals_fit(exhibit):
                ordered.append(exhibit.parts["totals"])
    return ordered
