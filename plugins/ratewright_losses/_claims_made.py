"""Claims-made and occurrence cover."""

from __future__ import annotations

import attrs
import polars as pl

from ratewright import Exhibit, InputError, Keyed, Method, Table, choice, in_order


@attrs.frozen
class ClaimsMade(Method):
    r"""Costs occurrence, claims-made and tail cover from losses by report year and lag.

    With $L_{r,k}$ the cost reported in year $r$, $k$ years after the accident,

    $$\text{claims-made}_y = \sum_{k \le y - \text{retroactive year}} L_{y,k}, \qquad
    \text{occurrence}_y = \sum_k L_{y+k,k}$$

    Tail cover bought at the end of a year takes all later reports of accidents from the retroactive
    year to then. Given claims and policies instead, it finds the policy that answers for each.

    **Assumes** policies that run for calendar years, and a steady pattern of reporting.

    **Misleads** for occurrence and tail costs when the trend is wrong, since they reach years
    ahead.
    """

    technique = "claims-made"
    label = "Claims-made cover"
    reference = "Werner & Modlin, chapter 16"
    example = '''
        [given]
        costs = """
        report_year,0,1,2,3
        2023,400,300,200,100
        """

        [[step]]
        id = "cover"
        technique = "claims-made"
        costs = "=costs"
        trend = 0.05
        retroactive_year = 2023
        years = [2023, 2024, 2025]
    '''

    trend: Keyed | None = choice(
        "Grow the costs by report year, past `report_year`.", None, above=-1
    )
    report_year: int | None = choice(
        "The year that the trend starts from. By default the last.", None
    )
    retroactive_year: int | None = choice(
        "The first accident year that claims-made cover takes.", None
    )
    years: tuple[int, ...] = choice(
        "The policy years to cost. By default the report years.", (), at_least=1900, at_most=2200
    )

    def compute(
        self, costs: Table | None = None, claims: Table | None = None, policies: Table | None = None
    ) -> Exhibit:
        """Cost the covers, or assign the claims.

        Args:
            costs: A row for each `report_year`, with a column for each lag (0, 1, ...), or with
                `lag` and `cost`.
            claims: Each claim's `accident_date`, `report_date` and `amount`.
            policies: Each policy's `year` and `basis` (`occurrence`, `claims-made` or `tail`), and
                perhaps its `insurer` and `retroactive_date`.
        """
        if claims is not None and policies is not None and costs is None:
            return _assigned(claims, policies)
        if costs is None or claims is not None or policies is not None:
            raise InputError("claims-made needs 'costs', or else 'claims' and 'policies'")
        cells, years = self._cells(costs)
        by, report, lag = cells.by, pl.col("report_year"), pl.col("lag")
        accident, year = report - lag, pl.col("period")
        rows = in_order(
            cells.rows.select(*by, _one=1)
            .unique()
            .join(pl.DataFrame({"period": years}), how="cross"),
            [*by, "period"],
        )
        pairs = rows.with_row_index("_into").join(
            cells.rows.with_row_index("_cell").with_columns(_one=1),
            [*by, "_one"],
            maintain_order="left_right",
        )
        covered = accident >= (self.retroactive_year or 0)
        sheet = Exhibit("Cost of each cover", rows, (*by, "period"), by=by, answer="claims_made")
        for name, label, chosen in (
            ("mature", "Mature claims-made", report == year),
            ("claims_made", "Claims-made", (report == year) & covered),
            (
                "occurrence_to_date",
                "Occurrence, reported so far",
                (accident == year) & pl.col("cost").is_not_null(),
            ),
            ("occurrence", "Occurrence", accident == year),
            ("tail", "Tail at the year's end", (report > year) & (accident <= year) & covered),
        ):
            found = pairs.filter(chosen)
            figures = cells["cost"].pick(found["_cell"])
            sheet = sheet.gather(
                name,
                figures,
                label,
                into=found["_into"],
                shown=name != "occurrence_to_date" or self.trend is None,
            )
        sheet = sheet.formula("step_factor", "claims_made / mature", format="factor").formula(
            "tail_factor", "tail / mature", format="factor"
        )
        return sheet.flag(
            pl.col("occurrence").is_null(),
            "Occurrence and tail costs need later report years; give a trend",
        )

    def _cells(self, table: Table) -> tuple[Exhibit, list[int]]:
        keys = [*table.by, "report_year", "lag"]
        if table.has("lag"):
            rows = table.typed(report_year="whole", lag="whole", cost="number?")
        else:
            lags = [header for header in table.columns if header.isdecimal()] or [
                table.column("lag")
            ]
            rows = table.typed(report_year="whole", **dict.fromkeys(lags, "number?"))
            rows = rows.unpivot(
                lags, index=[*keys[:-1], Table.ROW], variable_name="lag", value_name="cost"
            ).cast({"lag": pl.Int64})
        if rows.is_empty():
            raise InputError("there are no costs", where=table.name)
        table.refuse_repeats(rows, keys, "Give each cost once.")
        table.refuse(
            rows,
            ~pl.col("report_year").is_between(1900, 2200) | ~pl.col("lag").is_between(0, 100),
            "the year or the lag is out of range",
        )
        given = Exhibit(
            "Costs by report year and lag", in_order(rows, keys), keys, by=table.by, across="lag"
        ).given("cost")
        known = rows["report_year"].unique().sort().to_list()
        years, start = sorted(set(self.years or known)), self.report_year or known[-1]
        span = pl.DataFrame(
            {
                "report_year": range(
                    min(years[0], known[0]),
                    max(years[-1], known[-1]) + int(rows["lag"].to_numpy().max()) + 1,
                )
            }
        )
        grid = in_order(rows.select(*table.by, "lag").unique().join(span, how="cross"), keys)
        cells = Exhibit("Costs, with later report years", grid, keys, by=table.by, across="lag")
        if self.trend is None:
            return cells.take("cost", given["cost"], missing="unknown", optional=True), years
        cells = cells.take("given", given["cost"], missing="unknown", shown=False).take(
            "start", given["cost"].at(report_year=start), "Cost that grows", shown=False
        )
        cells = cells.value(
            "ahead", pl.col("report_year") - start, "Years ahead", shown=False
        ).take("trend", self.trend, shown=False)
        return cells.formula("cost", "where(ahead > 0, start * (1 + trend) ^ ahead, given)"), years


def _assigned(claims: Table, policies: Table) -> Exhibit:
    rows = claims.typed(accident_date="date", report_date="date", amount="number").with_row_index(
        "claim", offset=1
    )
    claims.refuse(
        rows,
        pl.col("report_date") < pl.col("accident_date"),
        "the claim is reported before its accident",
    )
    covers = policies.with_by(()).typed(
        year="whole", basis="text", insurer="text??", retroactive_date="date??"
    )
    covers = covers.with_columns(pl.col("basis").str.to_lowercase().str.replace_all(r"[ _]", "-"))
    unknown = ~pl.col("basis").is_in(["occurrence", "claims-made", "tail"])
    policies.refuse(
        covers, unknown, "'{basis}' is not a basis", "Write occurrence, claims-made or tail."
    )
    accident, report, year = (
        pl.col("accident_date").dt.year(),
        pl.col("report_date").dt.year(),
        pl.col("year"),
    )
    after_start = (pl.col("accident_date") >= pl.col("retroactive_date")).fill_null(True)
    answers = (
        pl.when(basis="occurrence")
        .then(accident == year)
        .when(basis="tail")
        .then((accident <= year) & (report > year) & after_start)
        .otherwise((report == year) & after_start)
    )
    found = rows.join(covers.drop(Table.ROW), how="cross", maintain_order="left_right").filter(
        answers
    )
    found = found.group_by("claim").agg(
        insurer=pl.coalesce(pl.first("insurer"), pl.lit("insured")),
        policy=pl.format("{} {}", pl.first("year"), pl.first("basis")),
        count=pl.len(),
    )
    rows = rows.join(found, "claim", "left", maintain_order="left").with_columns(
        pl.col("insurer", "policy").fill_null("none")
    )
    sheet = Exhibit("The policy that answers for each claim", rows, ("claim",))
    sheet = (
        sheet.given("accident_date", format="date")
        .given("report_date", format="date")
        .given("amount")
    )
    sheet = sheet.value("payer", rows["insurer"], "Insurer").value(
        "answers", rows["policy"], "Policy"
    )
    sheet = sheet.flag(pl.col("count").is_null(), "No policy answers for some claims").flag(
        pl.col("count") > 1, "Two policies answer for some claims, and the first listed is charged"
    )
    totals = Exhibit(
        "Claims by insurer", rows.select("insurer").unique().sort("insurer"), ("insurer",)
    )
    return totals.gather(
        "amount", sheet["amount"].with_keys("claim", insurer=rows["insurer"])
    ).with_parts(claims=sheet)
