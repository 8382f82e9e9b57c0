"""All that a method is given is used, refused or told of, and its figures know their time."""

import datetime

import attrs
import openpyxl
import polars as pl
import pytest

from ratewright import (
    Amounts,
    Calendar,
    Exhibit,
    Field,
    Figures,
    InputError,
    Judgment,
    Keyed,
    Method,
    Option,
    Reference,
    Rows,
    Table,
    Triangle,
    choice,
)
from ratewright._tables.reduction import part_rows
from ratewright_credibility import ClassicalCredibility
from ratewright_development import LinkRatios, SelectedPattern
from ratewright_exposure import PolicyRecords
from ratewright_reserving import ChainLadder, Reinsurance

PAID = "origin,12,24,36\n2021,500,800,1000\n2022,500,800,\n2023,500,,\n"
JUNE = datetime.date(2023, 6, 30)


@attrs.frozen
class Ratio(Method):
    technique = "ratio"
    takes = {
        "premium": Reference("period"),
        "losses": Amounts("period"),
        "storms": Amounts("period", sparse=True),
        "cap": Judgment("period"),
        "floor": Option(only_with="cap"),
        "claims": Rows({"amount": Field("number", "Its cost.", also="cost")}),
    }

    cap: Keyed | None = choice("The most.", None)
    floor: float = choice("The least.", 0)
    forgotten: int = choice("Never read.", 1)

    def compute(
        self,
        premium: Figures,
        losses: Figures | None = None,
        storms: Figures | None = None,
        claims: Table | None = None,
    ) -> Exhibit:
        if claims is not None:
            claims.typed(amount="number", cancelled="date??")
        sheet = Exhibit.of_inputs("Ratio", storms=storms, premium=premium, losses=losses)
        if self.cap is not None:
            sheet = sheet.take("cap", self.cap, missing="unknown").take("floor", self.floor)
        return sheet


def by_year(**facts):
    figures = Figures.of("period,amount\n2022,10\n2023,20")
    return figures.with_calendar(Calendar(year_end=facts.pop("year_end", 12)).with_facts(**facts))


def test_amounts_with_no_row_get_a_warning_with_their_total():
    result = Ratio().run(premium={2023: 10}, losses={2021: 5, 2022: 7, 2023: 1})
    assert "losses: 12 belongs to no row, and is left out (2021; 2022)" in result.warnings[0]


def test_a_row_left_out_is_zero_only_where_amounts_are_sparse():
    premium = {2022: 10, 2023: 10}
    assert Ratio().run(premium=premium, storms={2023: 4})["storms"].values.to_list() == [0, 4]
    with pytest.raises(InputError, match="no figure for 2022"):
        Ratio().run(premium=premium, losses={2023: 4})


def test_a_judgment_with_no_row_is_refused_unless_every_row_has_one():
    with pytest.raises(InputError, match="cap: 2032 matches no row"):
        Ratio(cap={2022: 1, 2032: 1}).run(premium={2022: 10, 2023: 10})
    result = Ratio(cap={2022: 1, 2023: 1}).run(premium={2023: 10})
    assert (result.warnings, result.notes) == ((), ("cap: 2022 matches no row, and is not used.",))


def test_an_option_that_would_go_unread_is_refused():
    with pytest.raises(InputError, match="forgotten: ratio does not read it"):
        Ratio(forgotten=2).run(premium=1)
    with pytest.raises(InputError, match="floor: it is read only with cap"):
        Ratio(floor=2).run(premium=1)
    assert Ratio(forgotten=1, floor=0).run(premium=1)["premium"].item() == 1


def test_a_method_that_declares_nothing_works_as_before():
    @attrs.frozen
    class Plain(Method):
        forgotten: int = 1

        def compute(self, premium: Figures, losses: Figures) -> Exhibit:
            return Exhibit.of_inputs("Plain", premium=premium, losses=losses)

    assert Plain(forgotten=2).run(premium={2023: 1}, losses={2022: 1, 2023: 1}).notes == ()


def test_columns_that_are_not_read_are_told_of_and_readings_share_a_line():
    result = Ratio().run(premium=1, claims="cost,Cancelld,agent\n5,2023-01-01,x")
    assert "'Cancelld' is not read, and looks like cancelled" in result.warnings[0]
    assert "not read: 'agent'" in " ".join(result.notes[1:])
    assert Triangle.read("AY,Dev,paid\n2023,12,1").exhibit.notes == (
        "the table: columns are read so: 'AY' as origin, 'Dev' as age.",
    )


def test_named_years_take_the_year_end_of_the_others_and_two_are_refused():
    result = Ratio().run(premium="year,premium\n2022,1\n2023,1", losses=by_year(year_end=6))
    assert result.calendar.year_end == 6
    with pytest.raises(InputError, match=r"years to December and .* years to June"):
        Ratio().run(premium=by_year(), losses=by_year(year_end=6))
    with pytest.raises(InputError, match="premium is by policy period and losses by accident"):
        Ratio().run(premium=by_year(basis="policy"), losses=by_year(basis="accident"))


def test_amounts_that_run_to_different_dates_get_a_warning():
    half, whole = by_year(runs_to=JUNE), by_year(runs_to=Calendar.WHOLE)
    assert "counts 2023 only to 2023-06-30" in Ratio().run(premium=half, losses=whole).warnings[0]
    assert "counts 2023 whole" in " ".join((whole.renamed("ultimate") / half).notes)
    assert not Ratio().run(premium=by_year(runs_to=JUNE.replace(2024)), losses=whole).warnings


def test_a_latest_diagonal_keeps_its_valuation():
    latest = Triangle.read("origin,6,18\n2022,1,3\n2023,2,").latest()
    assert Triangle.of(latest * 2).diagonal().table["age"].to_list() == [18, 6]


def test_numbered_origins_are_as_long_as_their_last_diagonal_shows():
    cells = "origin,age,paid\n1,12,1\n1,24,2\n1,30,3\n2,12,1\n2,18,2\n3,6,1"
    assert Triangle.read(cells).calendar.grain == "year"
    assert Triangle.read("origin,3,6\n1,1,2\n2,1,").calendar.grain == "quarter"


def test_an_earlier_step_is_run_again_on_other_data():
    paid = Triangle.read("origin,12,24\n2021,100,150\n2022,100,250\n2023,100,")
    method = ChainLadder(developer=LinkRatios().develop(paid))
    earlier = method.on_other_data(lambda triangle: triangle.until(2022))
    assert method.reserve(paid)["ultimate"].at(2023).item() == 200
    assert earlier.reserve(paid)["ultimate"].at(2023).item() == 150


def test_a_diagonal_is_shown_at_its_own_ages_alone():
    method = ChainLadder(developer=SelectedPattern(factors=[2, 1.25]))
    shown = str(method.reserve({2021: 1234, 2022: 800, 2023: 400})).splitlines()
    assert next(line for line in shown if line.startswith("2021")).split() == ["2021", "1,234"]


def test_a_float_key_is_one_segment_in_every_part():
    policies = pl.LazyFrame({"wind": [2.5, 5.0, 5.0, 5.0]}).with_columns(
        effective=datetime.date(2023, 1, 1), expiration=datetime.date(2024, 1, 1), premium=1.0
    )
    with part_rows.using(2):
        assert PolicyRecords().measure(policies, by="wind").table["written_premium"].to_list() == [
            1,
            3,
        ]


def test_a_sum_by_age_agrees_with_the_cells_that_it_adds():
    cells = Triangle.read("origin,12,24\n2022,100,150\n2023,110,\n").cells("Cells")
    cells = cells.take("premium", Figures.of({2022: 200, 2023: 300}))
    ages = Exhibit("By age", pl.DataFrame({"age": [12, 24]}), ["age"])
    assert ages.gather("premium", cells["premium"]).table["premium"].to_list() == [500, 200]


def test_the_same_cells_as_losses_and_as_paid_keep_the_tail():
    method = ChainLadder(developer=LinkRatios(tail=1.5), discount_rate=0.1)
    due = 1000 / 1.1**0.5 + 700 / 1.1**1.5 + 500 / 1.1**2.5
    assert method.reserve(PAID, paid=PAID).totals["discounted"][0] == pytest.approx(due)


def test_only_a_list_is_matched_by_position():
    assert LinkRatios(selected=[2, 1.5, 1]).develop(PAID)["factor"].at(24).item() == 1.5
    with pytest.raises(InputError, match="says which row each figure is for"):
        LinkRatios(selected="n,selected\n1,2\n1,1.5\n1,1").develop(PAID)


class TestKeysThatAreNumbers:
    @pytest.mark.parametrize(
        "counts", ["1,2022,100\n2,2023,500", "1,2022,40\n1,2023,60\n2,2023,500"]
    )
    def test_territories_beside_years_stay_apart(self, counts):
        result = ClassicalCredibility(standard=400).run(
            claim_count=f"territory,year,claim_count\n{counts}",
            observed="territory,observed\n2,200\n1,100",
            complement=120,
        )
        assert result["estimate"].at(territory=1).item() == 110

    def test_a_declared_key_tells_rows_of_one_origin_apart(self):
        treaties = [{"kind": "per-occurrence", "retention": 1000}]
        claims = "origin,claim,occurrence,reported\n2022,1,7,900\n2022,2,7,600\n2022,3,8,700"
        assert Reinsurance(treaties=treaties).run(reported=claims)["net_reported"].item() == 1700

    def test_a_year_given_twice_is_still_refused(self):
        for table in (
            "n,year,premium\n1,2022,5\n2,2022,6",
            "year,count,premium\n2022,1,5\n2022,2,6",
        ):
            with pytest.raises(InputError, match="2022 is given more than once"):
                Ratio().run(premium=table)

    @pytest.mark.parametrize("formula", ["p.premium * f.factor", "f.factor * p.premium"])
    def test_a_formula_looks_a_factor_up_by_a_number(self, formula, study):
        result = study(rf"""
            given.p = "policy,deductible,premium\nA,250,100\nB,1000,200"
            given.f = "deductible,factor\n1000,0.9\n250,1.1"
            step = [{{ id = "s", technique = "formula", formulas.x = "{formula}" }}]
        """)["s"]
        assert result["x"].values.to_list() == pytest.approx([110, 180])


class TestWarnings:
    TWO_SPELLINGS = "line,origin,12,24\nauto,2022,1,2\nauto,2023,1,\nAuto,2022,1,2\nAuto,2023,1,\n"

    def test_they_stand_first_in_every_output(self, ratewright, write, tmp_path):
        path, out = write("paid.csv", self.TWO_SPELLINGS), tmp_path / "out"
        ran = ratewright("reserve", path, "--by", "line", "--out", out)
        assert ran.code == 0
        assert ran.err.startswith("warning: ") and "'Auto', 'auto' look alike" in ran.err
        page = (out / "report.html").read_text(encoding="utf-8")
        assert page.index("look alike") < page.index("<nav>")
        assert openpyxl.load_workbook(out / "exhibits.xlsx").worksheets[0]["A3"].value == "Warnings"
        assert pl.read_csv(out / "tables" / "about.csv")["section"][0] == "Warnings"
        assert str(ChainLadder().reserve(path, by="line")).startswith("Warning: ")

    def test_strict_stops_at_a_warning_and_not_at_a_note(self, ratewright, write, tmp_path):
        path, out = write("paid.csv", self.TWO_SPELLINGS), tmp_path / "out"
        ratewright("reserve", path, "--by", "line", "--strict", "--out", out).refused("look alike")
        assert not out.exists()
        ran = ratewright("reserve", write("ay.csv", PAID.replace("origin", "AY")), "--strict")
        assert (ran.code, ran.err[:6]) == (0, "note: ")


class TestReferences:
    GIVEN = r"""
        [given]
        quarters = "period,amount\n2018Q1,5\n2018Q2,7"
        months = "period,amount\n2018-01,5\n2018-02,7"
        states = "state,class,amount\nOhio,1,5\nOhio,2,6\nUtah,1,7"
        more = "state,amount\nOhio,1\nUtah,2\nIowa,4"
        fewer = "state,amount\nOhio,1\nUtah,2"
        paid = "origin,12,24\n2022,1,2\n2023,1,"
        tail = 1.1

        [[step]]
        id = "r"
        technique = "chain-ladder"
        losses = "=paid"

        [[step]]
        id = "s"
        technique = "formula"
    """

    @pytest.mark.parametrize(
        ("formula", "due"),
        [
            ("quarters.amount[2018Q2]", 7),
            ("months.amount[2018-02] + 2018-10", 2015),
            ("sum(quarters.amount[period >= 2018Q2])", 7),
            ("sum(states.amount, class)[1]", 12),
            ("states.amount[state == 'Ohio', class == 2]", 6),
            ("paid.filter(origin >= 2023).latest[2023]", 1),
        ],
    )
    def test_it_is_read_as_written(self, formula, due, study):
        assert study(f'{self.GIVEN}formulas.x = "{formula}"')["s"]["x"].item() == due

    @pytest.mark.parametrize(
        ("formula", "words"),
        [
            ("tail[2023]", "Leave out the square brackets"),
            ("r.ultimate[2023, 12]", "Give its origin, as in [2022]"),
            ("r.factor_to_ultimate", "headed 'Factor to ultimate' is cumulative_factor"),
            ("more.amount[Ohio]", "put it in quotes: ['Ohio']"),
            ("more.amount[New York]", "rates.factor['New York']"),
        ],
    )
    def test_a_message_gives_what_would_work(self, formula, words, study):
        with pytest.raises(InputError) as caught:
            study(f'{self.GIVEN}formulas.x = "{formula}"')
        assert words in str(caught.value)

    def test_a_sum_warns_of_the_rows_that_it_leaves_out(self, study):
        assert (
            "Iowa"
            in study(f'{self.GIVEN}formulas.x = "fewer.amount + more.amount"')["s"].warnings[0]
        )
        assert not study(f'{self.GIVEN}formulas.x = "fewer.amount * more.amount"')["s"].warnings

    def test_a_broken_step_does_not_stop_an_unrelated_one(self, ratewright, write):
        path = write("study.toml", f'{self.GIVEN}formulas.x = "nothing"')
        assert ratewright("run", path, "--step", "r", "--format", "json").column("ultimate") == [
            2,
            2,
        ]
        ratewright("run", path).refused("nothing")
