"""Policy and claim records, ratios and loads on untidy data, against figures worked by hand."""

import datetime

import openpyxl
import polars as pl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from ratewright import Calendar, InputError, Table
from ratewright_exposure import BasicRatios, PolicyRecords, WrittenBlocks
from ratewright_losses import (
    BenefitChange,
    BenefitLevel,
    CatastropheLoad,
    ClaimRecords,
    ClaimsMade,
    ExcessLossLoad,
)

JUNE = datetime.date(2023, 6, 30)
ONE_POLICY = "policy,effective,term_months,premium\nA,2022-01-01,12,1200"
TWO_TERMS = ONE_POLICY + "\nA,2023-01-01,12,2400"
TWO_CLAIMS = """claim,state,accident_date,date,paid
1,NY,2022-03-01,2022-06-01,500
2,TX,2023-09-01,2023-10-01,700"""


def column(result, name):
    return pytest.approx(result.table[name].to_list())


def warned(result, text):
    return any(text in each for each in result.warnings)


def earned(policies, by=(), endorsements=None, **choices):
    method = PolicyRecords(clock="months", **choices)
    return method.run(policies=policies, endorsements=endorsements, by=by)


def latest(transactions, by=(), claims=None, **choices):
    result = ClaimRecords(**{"as_of": "2023-12-31", **choices}).run(
        transactions=transactions, claims=claims, by=by
    )
    return result, result.parts["latest"].table


class TestPolicies:
    @pytest.mark.parametrize(
        ("basis", "as_of", "written", "earned_to"),
        [
            ("calendar", JUNE, ("written", JUNE), JUNE),
            ("calendar", None, ("written", Calendar.WHOLE), Calendar.WHOLE),
            ("policy", JUNE, ("policy", JUNE), JUNE),
            ("policy", "2023-12-31", ("policy", Calendar.WHOLE), datetime.date(2023, 12, 31)),
        ],
    )
    def test_amounts_know_their_time(self, basis, as_of, written, earned_to):
        result = earned(TWO_TERMS, basis=basis, as_of=as_of)
        ours, theirs = (result[f"{name}_premium"].calendar for name in ("written", "earned"))
        assert (ours.basis, ours.runs_to) == written
        assert (theirs.basis, theirs.runs_to) == (basis, earned_to)

    def test_named_years_take_the_year_end_and_the_grain(self):
        result = earned(ONE_POLICY, periods="2022", year_end=6, grain="quarter")
        assert result.table["period"].to_list() == ["2021Q3", "2021Q4", "2022Q1", "2022Q2"]
        assert column(result, "earned_premium") == [0, 0, 300, 300]

    def test_a_grain_that_the_periods_cannot_have_is_refused(self):
        with pytest.raises(InputError, match="months, and the grain is quarter"):
            earned(ONE_POLICY, periods="2022-03", grain="quarter")

    def test_only_the_last_term_renews(self):
        result = earned(TWO_TERMS, as_of="2024-12-31", renewal_share=0.5)
        assert column(result, "written_premium") == [1200, 2400, 1200]
        assert not result.warnings

    def test_renewing_a_policy_that_may_have_lapsed_is_warned_of(self):
        policies = TWO_TERMS + "\nB,2021-01-01,12,100"
        assert warned(earned(policies, as_of="2024-12-31", renewal_share=1), "lapsed")

    def test_an_audit_belongs_to_the_term_that_has_ended(self):
        audit = "policy,date,action,premium\nA,2023-03-01,audit,1300"
        result = earned(TWO_TERMS, endorsements=audit, endorsement="replacement", basis="policy")
        assert column(result, "written_premium") == [1300, 2400]

    def test_a_policy_may_be_a_segment(self):
        later = "policy,date,premium\nA,2022-07-01,2400"
        result = earned(ONE_POLICY, "policy", later, endorsement="replacement", listing=True)
        assert column(result, "written_premium") == [1800]

    def test_endorsements_with_no_amount_are_refused(self):
        with pytest.raises(InputError, match="premium"):
            earned(ONE_POLICY, (), "policy,date,new\nA,2022-07-01,9", endorsement="change")

    def transactions(self, *rows, meaning="replacement"):
        header = "policy,effective,term_months,date,action,premium"
        return earned("\n".join([header, *rows]), endorsement=meaning)

    def test_an_endorsement_on_the_first_day_follows_the_policy_in_any_order(self):
        result = self.transactions(
            "A,2022-01-01,12,2022-01-01,endorsement,900", "A,2022-01-01,12,2022-01-01,new,600"
        )
        assert column(result, "written_premium") == [900]
        assert not result.warnings

    def test_two_risks_under_one_number_are_warned_of(self):
        rows = (f"A,2022-01-01,12,2022-01-01,new,{premium}" for premium in (600, 900))
        assert warned(self.transactions(*rows), "two transactions on 2022-01-01")

    def test_an_endorsement_that_starts_a_term_of_its_own_is_warned_of(self):
        rows = ("A,2022-01-01,12,2022-01-01,new,600", "A,2022-07-01,6,2022-07-01,change,900")
        assert warned(self.transactions(*rows), "before its last has ended")

    def test_a_cancellation_with_no_date_is_refused(self):
        with pytest.raises(InputError, match="has no date"):
            self.transactions("A,2022-01-01,12,,new,600", "A,2022-01-01,12,,cancellation,")

    @pytest.mark.parametrize("refund", [-300, -240])
    def test_a_refund_stands_whether_or_not_it_is_pro_rata(self, refund):
        rows = ("A,2022-01-01,12,,new,600", f"A,2022-01-01,12,2022-07-01,cancel,{refund}")
        result = self.transactions(*rows, meaning="pro-rata")
        assert column(result, "earned_premium") == [600 + refund]

    def test_blocks_by_named_years_beside_another_year_end_are_warned_of(self):
        result = WrittenBlocks(year_end=6).run(blocks="period,premium\n2022,100")
        assert warned(result, "ending in December")

    def test_a_workbook_counts_days_from_its_own_epoch(self, tmp_path):
        book = openpyxl.Workbook()
        book.epoch = CALENDAR_MAC_1904
        for row in (["effective", "premium"], [43465, 43465]):
            book.active.append(row)
        book.save(path := tmp_path / "mac.xlsx")
        rows = Table.read(path).typed(effective="date", premium="number")
        assert rows.row(0)[:2] == (datetime.date(2023, 1, 1), 43465)

    def test_tables_on_other_sheets_are_warned_of_unless_one_is_named(self, tmp_path):
        book = openpyxl.Workbook()
        for sheet in (book.active, book.create_sheet("Later")):
            for row in (["effective", "term_months", "premium"], ["2023-01-01", 12, 100]):
                sheet.append(row)
        book.save(path := tmp_path / "policies.xlsx")
        assert warned(earned(path), "Later")
        assert not earned({"file": path, "sheet": "Later"}).notes


class TestRatios:
    def test_an_expense_that_the_combined_ratio_leaves_out_is_warned_of(self):
        result = BasicRatios().run(losses=60, earned_premium=100, general_expense=5, commission=15)
        assert warned(result, "leaves out commission")

    def test_figures_that_contradict_each_other_are_warned_of(self):
        assert warned(BasicRatios().run(losses=60, paid=20, case=10, exposure=2), "paid + case")
        assert not BasicRatios().run(loss_ratio=0.6, earned_premium=100, exposure=2).warnings

    def test_a_triangles_ages_are_not_added_up(self):
        losses = "origin,age,losses\n2022,12,40\n2022,24,60\n2023,12,50"
        result = BasicRatios().run(losses=losses, earned_premium={2022: 100, 2023: 100})
        assert column(result, "loss_ratio") == [0.4, 0.6, 0.5]
        assert result.totals is None


class TestClaims:
    def test_amounts_know_their_time(self):
        result, _ = latest(TWO_CLAIMS, as_of=JUNE)
        for calendar in (result["paid"].calendar, result.parts["latest"]["paid"].calendar):
            assert (calendar.basis, calendar.valued, calendar.runs_to) == ("accident", JUNE, JUNE)

    @pytest.mark.parametrize(
        "choices",
        [
            {"grain": "quarter", "limit": {2022: 100, 2023: 200}},
            {"grain": "month", "year_end": 6, "limit": {2022: 100, 2024: 200}},
            {"limit": {"2022Q1": 100, "2023Q3": 200}},
            {"limit": "claim,limit\n1,100\n2,200"},
            {"by": "state", "limit": {"NY": 100, "TX": 200}},
        ],
    )
    def test_a_limit_finds_its_claims(self, choices):
        result, rows = latest(TWO_CLAIMS, **choices)
        assert rows["paid"].sum() == 300
        assert not result.warnings

    def test_claims_that_a_limit_passes_over_are_named(self):
        result, rows = latest(TWO_CLAIMS, limit={2022: 100})
        assert rows["paid"].to_list() == [100, 700]
        assert warned(result, "origin 2023")
        with pytest.raises(InputError, match="2032"):
            latest(TWO_CLAIMS, limit={2022: 100, 2032: 100})

    def test_segments_may_be_kept_with_the_claims(self):
        claims = "claim,state,accident_date\n1,NY,2023-01-01\n2,TX,2023-01-01"
        _, rows = latest("claim,date,paid\n1,2023-02-01,5\n2,2023-02-01,7", "state", claims)
        assert rows.select("state", "paid").rows() == [("NY", 5), ("TX", 7)]

    def test_a_claim_counts_from_its_report_whatever_the_valuation(self):
        rows = """claim,accident_date,report_date,date,paid,case
        1,2023-01-01,2023-02-01,2023-02-01,0,5
        2,2023-01-01,2023-12-20,2024-01-10,0,5"""
        assert latest(rows, counts=True)[1]["reported_counts"].to_list() == [2]

    def test_reported_amounts_alone_invent_no_case_and_lose_no_recoveries(self):
        rows = "claim,accident_date,date,reported,recoveries\n1,2023-01-01,2023-02-01,100,30"
        for basis in ("accident", "calendar"):
            result = ClaimRecords(basis=basis, net_of_recoveries=True).run(transactions=rows)
            assert column(result, "reported") == [70]
            assert "case" not in result

    @pytest.mark.parametrize(
        ("rows", "text"),
        [
            (
                "claim,accident_date,valuation,paid\n"
                "1,2023-01-01,2023-06-30,9\n1,2023-01-01,2023-12-31,9",
                "paid_to_date",
            ),
            ("claim,accident_date,date,case\n1,2023-01-01,2023-12-31,9", "case reserve alone"),
            (
                "claim,accident_date,date,paid,case\n1,2023-01-01,2023-03-01,9,0\n"
                "1,2023-01-01,2023-03-01,0,9\n1,2023-01-01,2023-02-01,0,5",
                "two balances on 2023-03-01",
            ),
        ],
    )
    def test_records_that_look_like_another_kind_are_warned_of(self, rows, text):
        assert warned(latest(rows)[0], text)

    def test_yearly_valuations_of_quarters_are_at_year_ends(self):
        rows = "accident_date,date,paid\n2022-05-01,2022-06-01,5"
        result, _ = latest(
            rows, as_of=JUNE, grain="quarter", age_grain="year", partial_diagonal=True
        )
        assert result.table.filter(origin="2022Q2")["age"].to_list() == [9, 15]


class TestLoads:
    BASE = dict.fromkeys(range(2020, 2024), 1000)

    def test_quiet_years_count_for_each_peril_and_segment(self):
        storms = "peril,year,losses\nhail,2021,200\nwind,2023,400"
        base = pl.DataFrame({"year": list(self.BASE), "base": 1000})
        for each in (base, self.BASE):
            result = CatastropheLoad().run(catastrophe_losses=storms, base=each)
            assert column(result, "ratio") == [0.05, 0.1]
        states = base.join(pl.DataFrame({"state": ["NY", "TX"]}), how="cross")
        result = CatastropheLoad().run(
            catastrophe_losses="state,year,losses\nTX,2021,200", base=states
        )
        assert column(result, "ratio") == [0, 0.05]

    @pytest.mark.parametrize(
        ("storms", "base", "text"),
        [
            ({2020: 50, 2023: 70}, 1000, "skips what follows 2020"),
            ({2022: 50, 2023: 0}, BASE, "2020"),
            ({2019: 50, 2023: 70}, BASE, "2019"),
        ],
    )
    def test_a_history_that_may_not_match_its_base_is_warned_of(self, storms, base, text):
        assert warned(CatastropheLoad().run(catastrophe_losses=storms, base=base), text)

    def test_one_total_of_catastrophes_is_not_counted_every_year(self):
        with pytest.raises(InputError, match="not by period"):
            CatastropheLoad().run(catastrophe_losses=500, base=self.BASE)

    def test_a_period_with_no_losses_is_named(self):
        excess = dict.fromkeys(self.BASE, 200)
        result = ExcessLossLoad(periods="2019-2021").run(losses=self.BASE, excess=excess)
        assert column(result, "ratio") == [0.25] * 4
        assert warned(result, "2019")

    def test_large_claims_need_the_segments_of_the_losses(self):
        losses = "state,year,losses\nNY,2023,900\nTX,2023,900"
        load = ExcessLossLoad(threshold=100)
        result = load.run(losses=losses, large_claims="state,year,amount\nTX,2023,400")
        assert column(result, "ratio") == [0, 0.5]
        with pytest.raises(InputError, match="state"):
            load.run(losses=losses, large_claims="year,amount\n2023,400")

    @pytest.mark.parametrize(
        "choices", [{"maximum": 800, "average_wage": 1000}, {"maximum": 1, "new_maximum": 1.2}]
    )
    def test_bounds_in_the_wrong_unit_are_warned_of(self, choices):
        result = BenefitChange(**choices).run(wages="workers,wage\n1,500\n1,1500")
        assert warned(result, "average_wage")

    def test_benefit_levels_follow_the_basis_of_the_losses(self):
        rows = "effective,date,paid\n2022-03-01,2022-06-01,100"
        losses = latest(rows, basis="policy", as_of="2024-12-31")[0].parts["latest"]["paid"]
        changes = "effective,change,applies\n2023-01-01,10%,policy"
        assert column(BenefitLevel().run(changes=changes, losses=losses), "factor") == [1.1, 1, 1]


class TestClaimsMade:
    def test_each_segment_grows_from_its_own_last_year(self):
        costs = "line,report_year,0,1\nA,2022,100,50\nB,2023,100,50"
        result = ClaimsMade(trend=0.1, years=[2023]).run(costs=costs, by="line")
        assert column(result, "mature") == [165, 150]

    def test_lags_in_months_are_warned_of(self):
        assert warned(ClaimsMade().run(costs="report_year,12,24\n2023,100,50"), "12")

    def test_a_policy_answers_only_for_its_own_segment(self):
        claims = "doctor,accident_date,report_date,amount\nA,2022-01-01,2023-01-01,5"
        policies = "doctor,year,basis,insurer\nB,2022,occurrence,X\nA,2023,claims-made,Y"
        result = ClaimsMade().run(claims=claims, policies=policies, by="doctor")
        assert result.table.rows() == [("A", "Y", 5)]
