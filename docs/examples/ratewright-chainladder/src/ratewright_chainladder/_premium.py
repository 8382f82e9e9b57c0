"""The parallelogram method."""

from __future__ import annotations

from typing import Literal

import attrs
import numpy as np
import polars as pl

from ratewright import (
    DAY,
    Exhibit,
    Figures,
    Floats,
    OnLeveler,
    Periods,
    UnsupportedError,
    choice,
    period_rows,
)
from ratewright_rating import RateHistory

_GRAINS = {"year": "Y", "quarter": "Q", "month": "M"}


@attrs.frozen
class Parallelogram(OnLeveler):
    """On-level factors, by `chainladder.parallelogram_olf`.

    Its monthly grid is exact for changes on the first of a month and drops any other. Its daily
    grid is near the textbooks' figure and not equal to it, so those changes are declined.
    """

    technique = "parallelogram"
    trial = {
        "changes": pl.DataFrame(
            {
                "line": ["auto", "auto", "home"],
                "effective": ["2018-04-01", "2021-10-01", "2020-07-01"],
                "change": [0.05, -0.02, 0.1],
            }
        )
    }

    term_months: int = choice("The policy term.", 12, at_least=1)
    basis: Literal["calendar", "policy", "written"] = choice("Which premium.", "calendar")

    def compute(
        self, changes: RateHistory, periods: Periods | None = None, premium: Figures | None = None
    ) -> Exhibit:
        periods = periods or Periods.of(premium)
        rows, by = period_rows(periods, changes.segments)
        if premium is not None and premium.time_key and 1 < premium.table.height < rows.height:
            raise UnsupportedError("it needs premium for every segment and period")
        histories = changes.rows.partition_by(by) if by else [changes.rows]
        levels = [(1 + each["change"]).product() for each in histories]
        sheet = (
            Exhibit("On-level factors, by chainladder", rows, rows.columns, by=by)
            .value("current_level", np.repeat(levels, len(periods)), format="factor", keys=by)
            .value("factor", np.concatenate([self._factors(h, periods) for h in histories]))
            .formula("average_level", "current_level / factor", format="factor")
        )
        if premium is None:
            return sheet
        return sheet.take("premium", premium).formula("on_level_premium", "premium * factor")

    def _factors(self, history: pl.DataFrame, periods: Periods) -> Floats:
        import chainladder as cl
        import pandas as pd

        calendar, in_force = periods.calendar, history["in_force"].fill_null(False)
        if calendar is None or calendar.grain not in _GRAINS or calendar.year_end != 12:
            raise UnsupportedError("it takes calendar years, quarters or months")
        if in_force.any() and (not in_force.all() or self.basis != "calendar"):
            raise UnsupportedError("it cannot cut one period by both written and earned date")
        if (history["effective"].dt.day() != 1).any():
            raise UnsupportedError("it takes changes on the first of a month")
        days = history.group_by("effective").agg(change=(1 + pl.col("change")).product() - 1)
        dates = days["effective"].to_numpy()
        factors = cl.parallelogram_olf(
            days["change"].to_numpy(),
            pd.to_datetime(dates),
            start_date=str(min(dates.min(), periods.starts[0]).astype("datetime64[Y]")),
            end_date=str(max(dates.max(), periods.ends[-1] - DAY)),
            grain=_GRAINS[calendar.grain],
            policy_length=self.term_months,
            approximation_grain="M",
            vertical_line=in_force.any() or self.basis != "calendar",
        )
        return np.asarray(factors["OLF"][periods.labels.cast(pl.String).to_list()])
