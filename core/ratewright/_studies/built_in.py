"""The steps that a study has without any plugin: their options, results and examples."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, ClassVar

import attrs

from ratewright._exhibits.columns import Format
from ratewright._methods.parameters import choice

_RESERVES = '''
        [given]
        paid = """
        origin,12,24
        2022,1000,1500
        2023,1200,
        """

        [[step]]
        id = "reserves"
        technique = "chain-ladder"
        losses = "=paid"
        developer = { technique = "link-ratios", tail = 1.0 }
'''


@attrs.frozen
class BuiltInStep:
    technique: ClassVar[str]
    example: ClassVar[str]
    gives: ClassVar[Mapping[str, str]]


@attrs.frozen
class Formulas(BuiltInStep):
    """Does arithmetic on givens and on the results of other steps, row by row.

    **Assumes** that figures with the same keys belong together.

    **Misleads** if it stands in for a technique: a formula does not check that premium and losses
    cover the same periods, or that a percent was not given as a whole number.
    """

    technique = "formula"
    example = '''
        [given]
        target = 0.65
        years = """
        origin,losses,premium
        2022,620,1000
        2023,825,1100
        """

        [[step]]
        id = "ratios"
        technique = "formula"
        formulas.loss_ratio = "years.losses / years.premium"
        formulas.change = "loss_ratio / target - 1"
        formats = { loss_ratio = "percent", change = "change" }
    '''
    gives = {
        "*": "A column for each formula, under the name that you gave it, and one for each term "
        "that it uses."
    }

    formulas: Mapping[str, str] = choice(
        "Each new column's name, with its formula. A formula may use the columns above it."
    )
    formats: Mapping[str, Format] | None = choice(
        "How each new column is displayed. Without one it is a plain number. No figure is rounded.",
        None,
    )


@attrs.frozen
class Varied(BuiltInStep):
    """An input: a given, a step's option, or the cell of a given table at `row` and `column`."""

    vary: str = choice(
        "The input to change: the name of a given, or a step's id and option, such as "
        "`pattern.tail`."
    )
    row: int | Mapping[str, str] | None = choice(
        "To vary one cell of a given table, its row: a count from 1, or its keys, such as "
        '`{ year = "2023" }`.',
        None,
    )
    column: str | None = choice("To vary one cell of a given table, the name of its column.", None)


@attrs.frozen
class GoalSeek(Varied):
    """Finds the value of one input that brings a figure of the study to a goal.

    **Assumes** that the figure depends on the input, and moves with it without jumps.

    **Misleads** if several values meet the goal, since it gives only one. Set `between` to say
    which you mean.
    """

    technique = "goal-seek"
    example = f"""{_RESERVES}
        [[step]]
        id = "implied_tail"
        technique = "goal-seek"
        vary = "reserves.developer.tail"
        target = "=reserves.totals.reserve"
        equals = 765
    """
    gives = {
        "start": "The input's value as it is written in the study.",
        "value": "The value that meets the goal, which every other step then uses.",
        "reached": "The target's figure at that value.",
    }

    target: str = choice("The figure to bring to the goal: a formula that gives one number.")
    equals: Any = choice("The goal, in the unit of the target: a number, or a formula for one.")
    between: tuple[Any, ...] = choice(
        "The lowest and the highest number or date to try. Without them the search spreads out "
        "from the input's value in the study.",
        (),
    )


@attrs.frozen
class Sensitivity(Varied):
    """Reruns the study for several values of one input, and shows chosen figures side by side.

    **Assumes** that every other input stays as it is.

    **Misleads** if it is read as a range of likely outcomes: the values tried have no
    probabilities, and real assumptions move together.
    """

    technique = "sensitivity"
    example = f"""{_RESERVES}
        [[step]]
        id = "by_tail"
        technique = "sensitivity"
        vary = "reserves.developer.tail"
        values = [1.0, 1.02, 1.05]
        show.reserve = "=reserves.totals.reserve"
    """
    gives = {"*": "A column for each entry of `show`, under the name that you gave it."}

    values: tuple[Any, ...] = choice("The values to try, in the input's own unit, none repeated.")
    show: Mapping[str, str] = choice("Each column's name, with the formula for its figure.")


STEPS = (Formulas, GoalSeek, Sensitivity)
