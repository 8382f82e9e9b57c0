"""A long-run provision in place of a period's own catastrophes."""

from __future__ import annotations

from typing import Literal

import attrs
import numpy as np
import polars as pl

from ratewright import (
    Amounts,
    Exhibit,
    Figures,
    InputError,
    Judgment,
    Keyed,
    Method,
    Option,
    Periods,
    Reference,
    choice,
    in_order,
    note,
    some,
    warn,
    warn_of_percents,
)
from ratewright_losses._diagonal import refuse_triangle

_RATIO = ("catastrophe_losses", "selected_ratio")

_MOST_TIMES_HISTORY = 20


@attrs.frozen
class CatastropheLoad(Method):
    """Gives the provision for catastrophes, from a long history and from a model.

    **Assumes** that the history has the same geography, and leaves out the modelled perils.

    **Misleads** for hurricanes and earthquakes, which no history is long enough to show.
    """

    technique = "catastrophe-load"
    reference = "Werner & Modlin, chapter 6 and appendix B"
    example = '''
        [given]
        years = """
        period,catastrophe_losses,insured
        2019,90,1900
        2020,1450,2010
        2021,0,2140
        2022,380,2300
        2023,610,2420
        """

        [[step]]
        id = "catastrophes"
        technique = "catastrophe-load"
        catastrophe_losses = "=years.catastrophe_losses"
        base = "=years.insured"
        projected_base = 265
        ulae_ratio = 0.02
        modelled = 74
    '''
    takes = {
        "catastrophe_losses": Amounts(("period", "*"), sparse=True),
        "base": Reference(("period", "*"), split=True),
        "average": Option(only_with="catastrophe_losses"),
        "selected_ratio": Judgment("*"),
        "projected_base": Reference("*", time="own", only_with=_RATIO),
        "ulae_ratio": Reference("*", time="own", only_with=_RATIO),
        "modelled": Amounts("*", time="own"),
    }
    gives = {
        "ratio": "Catastrophe losses over the base: the history's average, or the one selected.",
        "projected_base": "The base per exposure, or per unit of premium, under the new rates.",
        "ulae_ratio": "ULAE as a share of the non-modelled losses.",
        "modelled": "The modelled provision, as given.",
        "non_modelled": "The ratio times the projected base, with ULAE.",
        "provision": "The non-modelled and the modelled provisions together.",
        "history": "Each period's catastrophe losses, base and `ratio`, and their `average`.",
        "history.catastrophe_losses": "The period's catastrophe losses, as given.",
        "history.base": "The period's base, as given.",
        "history.ratio": "The period's catastrophe losses over its base.",
        "history.average": "The average ratio of all the segment's periods.",
    }
    variations = ({"selected_ratio": 0.25}, {"catastrophe_losses": {2020: 1450, 2022: 380}})

    projected_base: Keyed = choice(
        "The base under the new rates: its amount per exposure, for a provision per exposure, or "
        "its ratio to premium, for a ratio. The default of 1 leaves the provision as a ratio to "
        "the base.",
        1,
        at_least=0,
    )
    average: Literal["simple", "volume"] = choice(
        "How the periods' ratios are averaged: `simple` weights them alike, and `volume` by their "
        "base.",
        "simple",
    )
    selected_ratio: Keyed | None = choice(
        "A selected ratio of catastrophe losses to the base. By default it is the history's "
        "average, or zero with no history.",
        None,
        at_least=0,
    )
    ulae_ratio: Keyed = choice(
        "Unallocated loss adjustment expense as a share of the non-modelled losses, such as 0.02.",
        0,
        at_least=0,
    )
    modelled: Keyed = choice(
        "A catastrophe model's expected losses with their LAE, in the unit of the provision: money "
        "per exposure, or a ratio to premium.",
        0,
        at_least=0,
    )

    def compute(
        self, catastrophe_losses: Figures | None = None, base: Figures | None = None
    ) -> Exhibit:
        """Add up the provision.

        Args:
            catastrophe_losses: Each period's losses from the catastrophes that are not modelled, as
                money. Leave it out, with `base`, to use only a selected ratio or a model.
            base: What each period's catastrophe losses are measured against: its other losses, or
                its amount-of-insurance years.
        """
        ratio = self.selected_ratio
        if (catastrophe_losses is None) != (base is None):
            raise InputError("a history needs both 'catastrophe_losses' and 'base'")
        warn_of_percents(1, ulae_ratio=self.ulae_ratio)
        parts = {}
        if catastrophe_losses is not None and base is not None:
            history = _history(catastrophe_losses, base)
            mean = (
                "mean(ratio)" if self.average == "simple" else "sum(catastrophe_losses) / sum(base)"
            )
            parts["history"] = history.formula("average", mean, format="factor")
            ratio = parts["history"]["average"] if ratio is None else ratio
        terms = (ratio, self.projected_base, self.ulae_ratio, self.modelled)
        # A selected ratio stands for each segment of the history.
        averages = [each["average"] for each in parts.values()]
        sheet = Exhibit.over("Catastrophe provision", *averages, *terms).take_all(
            ratio=(0.0 if ratio is None else ratio, "factor"),
            projected_base=(self.projected_base, "number"),
            ulae_ratio=(self.ulae_ratio, "percent"),
            modelled=(self.modelled, "number"),
        )
        if self.selected_ratio is not None and averages:
            # The base may be in any unit, so only the history gives the ratio a scale.
            beside = sheet.take("_average", averages[0], missing="unknown")
            far = pl.col("_average").is_between(0, pl.col("ratio") / _MOST_TIMES_HISTORY, "right")
            sheet = sheet.warn(
                pl.lit(beside.rows.select(far & (pl.col("ratio") >= 1)).to_series()),
                f"selected_ratio is {_MOST_TIMES_HISTORY} times the history's average or more",
                "Write 25 percent as 25% or 0.25.",
            )
        sheet = sheet.formula(
            "non_modelled", "ratio * projected_base * (1 + ulae_ratio)", "Non-modelled", "number"
        )
        return sheet.formula("provision", "non_modelled + modelled", format="number").with_parts(
            **parts
        )


def _history(losses: Figures, base: Figures) -> Exhibit:
    """Every period of the base, for each segment or peril that the catastrophes are split by."""
    refuse_triangle(losses)
    refuse_triangle(base)
    sheet = Exhibit.over("Catastrophe history", base, losses)
    if base.time_key and len(losses.keys) > len(base.keys):
        # The losses have given the rows, and lack the quiet periods.
        time = losses.time_key or sheet.keys[-1]
        periods = base.frame.select(base.keys).rename({base.time_key: time})
        kinds = sheet.rows.select(key for key in sheet.keys if key != time).unique()
        shared = [key for key in periods.columns if key in kinds.columns]
        periods = periods.cast({key: kinds.schema[key] for key in shared})
        rows = kinds.join(periods, shared) if shared else kinds.join(periods, how="cross")
        sheet = sheet.with_rows(in_order(rows.select(sheet.keys), sheet.keys))
    if (
        base.time_key
        and set(losses.keys) <= set(base.by)
        and sheet.rows.height > losses.frame.height
    ):
        cause = "it is not by period, and the base is"
        raise InputError(cause, where="catastrophe_losses", fix="Give each period's losses.")
    sheet = sheet.take_all(catastrophe_losses=losses, base=base)
    sheet = sheet.formula("ratio", "catastrophe_losses / base", format="factor")
    sheet = sheet.warn(
        pl.col("ratio").is_null(),
        "A period with a blank figure, or with no base, has no catastrophe ratio",
        "Fill it in, or leave the period out.",
    )
    if losses.time_key and losses.calendar and losses.calendar.naming != "numbers":
        _warn_of_gaps(losses, base if base.time_key and base.calendar else None)
    return sheet


def _warn_of_gaps(losses: Figures, base: Figures | None) -> None:
    """A period that nothing lists cannot count as quiet, and one before the record should not."""
    if losses.frame.is_empty():
        return
    listed = Periods.of(losses)
    counted = listed if base is None else Periods.of(base)
    if base is None or len(counted) == len(listed):
        if (gaps := counted.starts[1:] > counted.ends[:-1]).any() and (losses.values != 0).all():
            warn(
                f"The history skips what follows {some(counted.labels[:-1].filter(gaps))}, so the "
                "ratio is that of periods with a catastrophe. Give the base for quiet ones too."
            )
        return
    beyond = (counted.starts < listed.starts[0]) | (counted.starts > listed.starts[-1])
    if beyond.any() and (losses.values == 0).any():
        warn(
            f"catastrophe_losses lists quiet periods but not {some(counted.labels.filter(beyond))}"
            ", which count as quiet too. Give them a zero, or leave them out of the base."
        )
    else:
        quiet = counted.labels.filter(~np.isin(counted.starts, listed.starts))
        note(f"No catastrophe losses are given for {some(quiet)}, which count as quiet.")
