"""Property-casualty ratemaking and reserving, with the working shown.

This package holds the words that all methods share. The methods are in the topic packages, such
as `ratewright_reserving`.
"""

from ratewright._base.errors import InputError, UnknownNameError, UnsupportedError, located, some
from ratewright._base.notes import note, warn
from ratewright._base.progress import progress
from ratewright._base.toml import read_toml
from ratewright._databases.query import Query
from ratewright._exhibits.columns import Column, Format
from ratewright._exhibits.exhibit import Exhibit
from ratewright._exhibits.figures import Figures, FiguresLike, Keyed, period_rows
from ratewright._exhibits.formula import Formula
from ratewright._exhibits.layout import Cell, Grid
from ratewright._exhibits.lineage import estimate_behind
from ratewright._exhibits.plotting import Plotter
from ratewright._exhibits.report import Report
from ratewright._methods.declarations import Amounts, Field, Judgment, Option, Reference, Rows
from ratewright._methods.experience import Experience
from ratewright._methods.hooks import API_VERSION, Command, Law, Reader, Writer, hookimpl
from ratewright._methods.interfaces import (
    Developer,
    ExposureSource,
    Indicator,
    OnLeveler,
    ReserveMethod,
    Trender,
)
from ratewright._methods.method import Method
from ratewright._methods.parameters import Parameter, choice
from ratewright._methods.registry import Implementation, Registry
from ratewright._methods.slips import warn_of_factors, warn_of_percents
from ratewright._studies.cases import Answer, Case, Score
from ratewright._studies.lesson import Lesson
from ratewright._studies.study import Study
from ratewright._tables.cells import DateLike
from ratewright._tables.earning import Earning
from ratewright._tables.keys import describe, in_order, positions, warn_of_lookalikes
from ratewright._tables.periods import Calendar, Grain, Periods, PeriodsLike, closing_date
from ratewright._tables.surroundings import input_path
from ratewright._tables.table import Table, TableLike
from ratewright._tables.writing import Writing
from ratewright._time.business import Business, Region
from ratewright._time.clock import DAY, Clock, Floats, Whole, add_months, term_months
from ratewright._triangles.triangle import Triangle, TriangleLike

__all__ = [
    "API_VERSION",
    "DAY",
    "Amounts",
    "Answer",
    "Business",
    "Calendar",
    "Case",
    "Cell",
    "Clock",
    "Column",
    "Command",
    "DateLike",
    "Developer",
    "Earning",
    "Exhibit",
    "Experience",
    "ExposureSource",
    "Field",
    "Figures",
    "FiguresLike",
    "Floats",
    "Format",
    "Formula",
    "Grain",
    "Grid",
    "Implementation",
    "Indicator",
    "InputError",
    "Judgment",
    "Keyed",
    "Law",
    "Lesson",
    "Method",
    "OnLeveler",
    "Option",
    "Parameter",
    "Periods",
    "PeriodsLike",
    "Plotter",
    "Query",
    "Reader",
    "Reference",
    "Region",
    "Registry",
    "Report",
    "ReserveMethod",
    "Rows",
    "Score",
    "Study",
    "Table",
    "TableLike",
    "Trender",
    "Triangle",
    "TriangleLike",
    "UnknownNameError",
    "UnsupportedError",
    "Whole",
    "Writer",
    "Writing",
    "add_months",
    "choice",
    "closing_date",
    "describe",
    "estimate_behind",
    "hookimpl",
    "in_order",
    "input_path",
    "located",
    "note",
    "period_rows",
    "positions",
    "progress",
    "read_toml",
    "some",
    "term_months",
    "warn",
    "warn_of_factors",
    "warn_of_lookalikes",
    "warn_of_percents",
]
