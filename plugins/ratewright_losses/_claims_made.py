"""Claims-made and occurrence cover."""

from __future__ import annotations

import attrs
import polars as pl

from ratewright import (
    Exhibit,
    Field,
    InputError,
    Judgment,
    Keyed,
    Method,
    Option,
    Rows,
    Table,
    choice,
    in_order,
    positions,
    some,
    warn,
    warn_of_percents,
)

_COSTS = Rows(
    {"report_year": Field("whole", "The year in which the claims are reported.")},
    {
        "lag": Field("whole", "The years from the accident year to the report year, from 0."),
        "cost": Field("number", "The cost of the claims of that report year and lag."),
    },
    others="in place of lag and cost, one for each lag, headed 0, 1 and so on",
)
_CLAIMS = Rows(
    {
        "accident_date": Field("date", "The day of the accident."),
        "report_date": Field("date", "The day on which the claim is reported."),
        "amount": Field("number", "The cost of the claim."),
    }
)
_POLICIES = Rows(
    {
        "year": Field("whole", "The calendar year of cover, or that after which a tail starts."),
        "basis": Field("text", "The kind of cover: occurrence, claims-made or tail."),
    },
    {
        "insurer": Field("text", "Who wrote the policy."),
        "retroactive_date": Field("date", "The first day of the accidents that it covers."),
    },
    reference=True,
)
_TO_ASSIGN = {
    **dict.fromkeys(("costs", "trend", "retroactive_year", "years")),
    "claims": "accident_date,report_date,amount\n"
    "2021-05-01,2023-02-01,90\n2022-08-01,2023-06-01,40",
    "policies": "year,basis,insurer,retroactive_date\n"
    "2021,occurrence,A,\n2023,claims-made,B,2022-01-01",
}


@attrs.frozen
class ClaimsMade(Method):
    """Costs occurrence, claims-made and tail cover from losses by report year and lag.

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
    takes = {
        "costs": _COSTS,
        "claims": _CLAIMS,
        "policies": _POLICIES,
        "trend": Judgment("*", time="own", only_with="costs"),
        "report_year": Option(only_with="trend"),
        "retroactive_year": Option(only_with="costs"),
        "years": Option(only_with="costs"),
    }
    gives = {
        "mature": "The cost of a claims-made policy with no retroactive date.",
        "claims_made": "The cost of a claims-made policy from the retroactive year.",
        "occurrence_to_date": "The cost of the year's accidents in the report years given.",
        "occurrence": "The cost of an occurrence policy.",
        "tail": "The cost of tail cover that is bought at the year's end.",
        "step_factor": "The claims-made cost over the mature one.",
        "tail_factor": "The tail's cost over the mature one.",
        "amount": "Given claims and policies, what each insurer pays.",
        "claims": "Given claims and policies, the policy that answers for each claim.",
        "claims.accident_date": "The day of the claim's accident.",
        "claims.report_date": "The day of its report.",
        "claims.amount": "The cost of the claim.",
        "claims.payer": "The policy's insurer, or `none` if no policy answers.",
        "claims.answers": "The year and basis of the policy that answers.",
    }
    variations = (
        {"costs": "report_year,0,1\n2022,380,310\n2023,400,300", "report_year": 2022},
        _TO_ASSIGN,
        {name: _TO_ASSIGN[name] for name in sorted(_TO_ASSIGN, key=lambda name: name == "claims")},
    )

    trend: Keyed | None = choice(
        "The yearly rate, such as 0.05, at which costs grow from one report year to the next after "
        "`report_year`. Without it, only the report years that are given have a cost.",
        None,
        above=-1,
    )
    report_year: int | None = choice(
        "The report year whose costs the `trend` carries forward. By default it is each segment's "
        "last.",
        None,
    )
    retroactive_year: int | None = choice(
        "The first accident year that claims-made and tail cover take. By default they take all, "
        "as a mature policy does.",
        None,
    )
    years: tuple[int, ...] = choice(
        "The policy years to cost, such as `[2023, 2024]`. By default they are the report years "
        "that are given.",
        (),
        at_least=1900,
        at_most=2200,
    )

    def compute(
        self, costs: Table | None = None, claims: Table | None = None, policies: Table | None = None
    ) -> Exhibit:
        """Cost the covers, or assign the claims.

        Args:
            costs: The cost of claims by report year and lag, as money in all or per exposure.
            claims: Single claims, to be assigned to the `policies`, in place of `costs`.
            policies: The policies that were bought. Those of a segment answer for its claims.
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
        years = sorted(set(self.years or known))
        _warn_of_lags(rows, table)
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
        last = pl.col("report_year").max()
        start = pl.lit(self.report_year) if self.report_year else last.over(table.by or pl.lit(1))
        starts = given.rows.with_columns(_start=start)
        at = positions(grid, starts.select(table.by).unique(maintain_order=True))
        first = starts.unique(table.by or ["_start"], maintain_order=True)["_start"].gather(at)
        growing = given["cost"].filter(starts["report_year"] == starts["_start"])
        if growing.frame.is_empty():
            raise InputError(f"there are no costs for {self.report_year}", where="report_year")
        cells = cells.take("given", given["cost"], missing="unknown", shown=False)
        cells = cells.take(
            "start", growing.with_keys("report_year"), "Cost that grows", shown=False
        )
        cells = cells.value("ahead", grid["report_year"] - first, "Years ahead", shown=False)
        warn_of_percents(trend=self.trend)
        cells = cells.take("trend", self.trend, shown=False)
        return cells.formula("cost", "where(ahead > 0, start * (1 + trend) ^ ahead, given)"), years


def _warn_of_lags(rows: pl.DataFrame, table: Table) -> None:
    lags = rows["lag"].unique().sort()
    if lags.to_list() != list(range(len(lags))):
        warn(
            f"{table.name}: the lags are {some(lags)}, and those left out cost nothing. Count "
            "lags in years from 0, and give each a cost."
        )


def _assigned(claims: Table, policies: Table) -> Exhibit:
    rows = claims.typed(accident_date="date", report_date="date", amount="number").with_row_index(
        "claim", offset=1
    )
    claims.refuse(
        rows,
        pl.col("report_date") < pl.col("accident_date"),
        "the claim is reported before its accident",
    )
    # The insurer is what is to be found, so it tells no segments apart.
    policies = policies.with_by(key for key in policies.by if key != "insurer")
    for key in set(policies.by) - set(claims.by):
        cause = f"the policies are split by {key}, and the claims are not"
        raise InputError(cause, where=claims.name, fix=f"Give the claims a {key}.")
    covers = policies.typed(year="whole", basis="text", insurer="text??", retroactive_date="date??")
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
    covers = covers.drop(Table.ROW).cast({key: rows.schema[key] for key in policies.by})
    if policies.by:
        found = rows.join(covers, policies.by, maintain_order="left_right").filter(answers)
    else:
        found = rows.join(covers, how="cross", maintain_order="left_right").filter(answers)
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
    sheet = sheet.flag(pl.col("count").is_null(), "No policy answers for some claims").warn(
        pl.col("count") > 1,
        "Two policies answer for some claims, and the first listed is charged",
        "Give the claims-made policy a retroactive_date.",
    )
    keys = list(dict.fromkeys([*claims.by, "insurer"]))
    totals = Exhibit("Claims by insurer", in_order(rows[keys].unique(), keys), keys, by=claims.by)
    into = positions(rows, totals.rows)
    return totals.gather("amount", sheet["amount"], into=into).with_parts(claims=sheet)
