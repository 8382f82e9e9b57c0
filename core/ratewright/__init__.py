"""Property-casualty ratemaking and reserving, with the working shown.

This package holds the words that all methods share. The methods are in the topic packages, such
as `ratewright_reserving`.
"""

from ratewright._business import Business, Region
from ratewright._clock import DAY, Clock, Floats, Whole, add_months, term_months
from ratewright._columns import Column, Format
from ratewright._context import note
from ratewright._corpus import Answer, Case, Score
from ratewright._earning import Earning
from ratewright._errors import InputError, UnknownNameError, UnsupportedError, located, some
from ratewright._exhibit import Exhibit
from ratewright._figures import Figures, Keyed
from ratewright._formula import Formula
from ratewright._hooks import API_VERSION, Command, Law, Reader, Writer, hookimpl
from ratewright._interfaces import (
    Developer,
    ExposureSource,
    Indicator,
    OnLeveler,
    ReserveMethod,
    Trender,
)
from ratewright._layout import Cell, Grid
from ratewright._lookup import in_order, period_rows, positions
from ratewright._method import Method, choice
from ratewright._periods import Calendar, Grain, Periods, closing_date
from ratewright._progress import progress
from ratewright._registry import Implementation, Registry
from ratewright._report import Report
from ratewright._study import Study
from ratewright._table import Table, describe, input_path
from ratewright._triangle import Triangle
from ratewright._writing import Writing

__all__ = [
    "API_VERSION",
    "DAY",
    "Answer",
    "Business",
    "Calendar",
    "Case",
    "Cell",
    "Clock",
    "Column",
    "Command",
    "Developer",
    "Earning",
    "Exhibit",
    "ExposureSource",
    "Figures",
    "Floats",
    "Format",
    "Formula",
    "Grain",
    "Grid",
    "Implementation",
    "Indicator",
    "InputError",
    "Keyed",
    "Law",
    "Method",
    "OnLeveler",
    "Periods",
    "Reader",
    "Region",
    "Registry",
    "Report",
    "ReserveMethod",
    "Score",
    "Study",
    "Table",
    "Trender",
    "Triangle",
    "UnknownNameError",
    "UnsupportedError",
    "Whole",
    "Writer",
    "Writing",
    "add_months",
    "choice",
    "closing_date",
    "describe",
    "hookimpl",
    "in_order",
    "input_path",
    "located",
    "note",
    "period_rows",
    "positions",
    "progress",
    "some",
    "term_months",
]
