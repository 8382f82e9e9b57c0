"""Published problems as runnable cases, and the commands that score and show them."""

from pathlib import Path

from ratewright import Command, hookimpl
from ratewright_corpus._exporting import EXPORT
from ratewright_corpus._linting import LINT
from ratewright_corpus._marking import SCORE
from ratewright_corpus._problems import problem
from ratewright_corpus._running import RUN, score_cases, scoreboard
from ratewright_corpus._showing import SHOW

__all__ = ["problem", "score_cases", "scoreboard"]


@hookimpl
def register_cases() -> list[Path]:
    return [Path(__file__).parent]


@hookimpl
def register_commands() -> list[Command]:
    return [RUN, SHOW, EXPORT, SCORE, LINT]
