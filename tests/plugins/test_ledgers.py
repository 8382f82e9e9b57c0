"""Premium ledgers as they are booked, against figures worked by hand and day by day."""

import datetime
import random

import numpy as np
import polars as pl
import pytest

from ratewright import InputError
from ratewright._tables import reduction
from ratewright_exposure import PolicyRecords
from ratewright_premium import ExtensionOfExposures

ZERO, DAYS = datetime.date(2021, 1, 1), 2000
HEADER = "policy,effective,expiration,date,action,premium"
NEW = "2022-01-01,new,730"


def day(number):
    return ZERO + datetime.timedelta(int(number))


class Book:
    """Invents transactions, and keeps for each what it earns and holds in force on every day."""

    def __init__(self, seed, booked_late):
        self.random, self.booked_late = random.Random(seed), booked_late
        self.rows, self.effects = [], []
        for policy in range(25):
            start = self.random.randrange(400)
            for term in range(self.random.randint(1, 3)):
                end = start + self.random.choice([182, 365])
                self.term = {
                    "policy": f"P{policy}",
                    "effective": day(start),
                    "expiration": day(end),
                }
                self.booked = 0
                self.live(start, end, "Renewal" if term else "NB")
                start = end

    def book(self, action, on, premium, exposure, policies=0, kept=0.0):
        """`premium` and `exposure` are for a day of cover from `on`; `kept` is earned at once."""
        start, last = ((self.term[name] - ZERO).days for name in ("effective", "expiration"))
        self.booked = (
            max(self.booked + 1, on + self.random.randrange(60)) if self.booked_late else on
        )
        earned, held = np.zeros((DAYS, 2)), np.zeros((DAYS, 3))
        earned[on:last] = premium, exposure
        held[on:last] = premium * (last - start), exposure * (last - start), policies
        earned[on, 0] += kept
        written = earned.sum(axis=0)
        self.effects.append((day(start).year, self.booked, written, earned, held))
        own = {"date": day(on), "booked": day(self.booked), "action": action}
        self.rows.append(self.term | own | {"premium": written[0], "exposure": written[1]})

    def live(self, start, end, action):
        chance, cars = self.random.random, self.random.randint(1, 3) / 365
        rate, now = self.random.uniform(1, 5), start
        self.book(action, start, rate, cars, 1)
        if chance() < 0.1:
            return self.book("Flat Cancel", start, -rate, -cars, -1)
        while (now := now + self.random.randint(5, 150)) < end - 40:
            if chance() < 0.6:
                more, added = (
                    rate * self.random.uniform(-0.4, 0.6),
                    self.random.choice([0, 1 / 365]),
                )
                self.book("ENDT", now, more, added)
                rate, cars = rate + more, cars + added
                continue
            kept = self.random.choice([0, 0.1]) * rate * (end - now)
            self.book("Short-Rate Cancellation" if kept else "CXL", now, -rate, -cars, -1, kept)
            if chance() < 0.4:
                break
            if chance() < 0.5:
                self.book("Reinstatement", now, rate, cars, 1, -kept)
            else:
                now += self.random.randint(1, 30)
                self.book("REI", now, rate, cars, 1)
        if chance() < 0.3:
            self.book("Final Audit", end + 45, 0, 0, kept=self.random.uniform(-50, 200))
        return None

    def expected(self, as_of, basis):
        written, earned, held = {}, {}, np.zeros(3)
        years = np.array([day(number).year for number in range(as_of + 1)])
        for policy_year, booked, amounts, daily, in_force in self.effects:
            if booked <= as_of:
                held += in_force[as_of]
                year = policy_year if basis == "policy" else day(booked).year
                written[year] = written.get(year, 0) + amounts
                # Nothing is earned in a year before it is booked.
                into = np.full_like(years, year) if basis == "policy" else years.clip(year)
                for each in set(into):
                    earned[each] = earned.get(each, 0) + daily[: as_of + 1][into == each].sum(0)
        return written, earned, held


@pytest.mark.parametrize("seed", [1, *(pytest.param(n, marks=pytest.mark.slow) for n in (0, 2))])
@pytest.mark.parametrize("basis", ["calendar", "policy"])
@pytest.mark.parametrize("left_out", [[], ["booked"], ["action"], ["booked", "action"]], ids=str)
def test_a_ledger_agrees_with_a_count_of_each_day(seed, basis, left_out):
    book = Book(seed, booked_late="booked" not in left_out)
    rows = pl.DataFrame(book.rows).drop(left_out).sample(fraction=1, shuffle=True, seed=seed)
    for as_of in (book.random.randrange(300, 900), DAYS - 1):
        result = PolicyRecords(endorsement="pro-rata", as_of=day(as_of), basis=basis).measure(rows)
        written, earned, held = book.expected(as_of, basis)
        assert not result.warnings
        for place, name in enumerate(("premium", "exposure")):
            ours, theirs = (
                np.array([each.get(year, (0, 0))[place] for year in result.table["period"]])
                for each in (written, earned)
            )
            left = ours - theirs if basis == "policy" else (ours - theirs).cumsum()
            for kind, due in (("written", ours), ("earned", theirs), ("unearned", left)):
                assert result.table[f"{kind}_{name}"].to_numpy() == pytest.approx(due, abs=1e-7)
        in_force = result.parts["in_force"].table.select("premium", "exposure", "policies")
        assert in_force.row(0) == pytest.approx(held, abs=1e-7)
    for kind in ("written", "earned"):
        assert result.table[f"{kind}_premium"].sum() == pytest.approx(rows["premium"].sum())


def ledger(*rows, header=HEADER, by=(), **choices):
    lines = [header, *(f"A,2022-01-01,2023-01-01,{row}" for row in rows)]
    method = PolicyRecords(**{"endorsement": "pro-rata", "as_of": "2022-08-31"} | choices)
    return method.measure("\n".join(lines), by=by)


def state(result):
    """Written and earned premium, and the premium and policies in force."""
    sums = result.table.select("written_premium", "earned_premium").sum().row(0)
    held = result.parts["in_force"].table.select("premium", "policies").sum().row(0)
    return pytest.approx((*sums, *held), abs=1e-9)


@pytest.mark.parametrize(
    ("later", "due"),
    [
        (["2022-07-02,cancel,-329.40"], (400.6, 400.6, 0, 0)),
        (["2022-07-02,,-329.40"], (400.6, 400.6, 0, 0)),
        (["2022-07-02,cancel,"], (364, 364, 0, 0)),
        (["2022-07-02,cancel,0"], (730, 730, 0, 0)),
        (["2022-07-02,cancel,-366", "2022-07-02,cancel,36.60"], (400.6, 400.6, 0, 0)),
        (["2022-01-01,cancel,-730"], (0, 0, 0, 0)),
        (["2022-02-01,cancel,-730"], (0, 0, 0, 0)),
        (["2022-02-01,flat cancellation,"], (0, 0, 0, 0)),
        (["2022-01-01,cancel,-730", "2022-01-01,new,1095"], (1095, 729, 1095, 1)),
        (["2022-07-02,cancel,-366", "2022-08-01,reinstate,306"], (670, 426, 730, 1)),
        (["2022-07-02,cancel,-366", "2022-08-01,reinstate,"], (670, 426, 730, 1)),
        (["2022-07-02,cancel,-329.4", "2022-08-01,reinstate,329.4"], (730, 486, 730, 1)),
        (["2022-07-02,cancel,-366", "2022-07-20,endorsement,-20"], (344, 344, 0, 0)),
        (["2022-01-01,new,365"], (1095, 729, 1095, 1)),
    ],
)
def test_what_is_booked_stands(later, due):
    result = ledger(NEW, *later)
    assert state(result) == due
    assert not result.warnings


@pytest.mark.parametrize("meaning", [None, "replacement", "change"])
def test_a_booked_return_stands_whatever_endorsements_mean(meaning):
    result = ledger(NEW, "2022-07-02,cancel,-329.40", endorsement=meaning)
    assert state(result) == (400.6, 400.6, 0, 0)


def test_a_reinstatement_is_booked_if_its_cancellation_was():
    again = "2022-08-01,reinstate,306"
    assert state(ledger(NEW, "2022-07-02,cancel,-366", again, endorsement=None)) == (
        670,
        426,
        730,
        1,
    )
    with pytest.raises(InputError, match="Set endorsement"):
        ledger(NEW, "2022-07-02,cancel,", again, endorsement=None)


def test_a_reinstatement_on_the_last_day_covered_counts_no_day_twice():
    rows = [HEADER, *(f"A,2022-01-01,2022-12-31,{row}" for row in (NEW, "2022-07-01,cancel,"))]
    rows.append("A,2022-01-01,2022-12-31,2022-07-01,reinstate,")
    result = PolicyRecords(last_day_covered=True, as_of="2022-08-31").measure("\n".join(rows))
    assert state(result) == (730, 486, 730, 1)


def test_a_change_that_is_booked_after_the_cancellation_ends_with_the_cover():
    rows = (f"{NEW},", "2022-07-02,cancel,-366,", "2022-06-02,endorsement,30,2022-08-01")
    assert state(ledger(*rows, header=f"{HEADER},booked")) == (394, 394, 0, 0)


def test_each_segment_keeps_what_is_booked_to_it():
    rows = (f"{NEW},BI", "2022-01-01,new,365,PD", "2022-07-02,endorsement,183,UM")
    result = ledger(*rows, "2022-07-02,cancel,-183,PD", header=f"{HEADER},cover", by="cover")
    assert result.table["written_premium"].to_list() == pytest.approx([730, 182, 183])
    assert result.table["earned_premium"].to_list() == pytest.approx([486, 182, 61])
    assert not result.warnings


def test_a_cancellation_with_no_amount_ends_the_segments_that_were_added():
    rows = (f"{NEW},BI", "2022-06-02,endorsement,213,UM", "2022-07-02,cancel,,UM")
    assert state(ledger(*rows, header=f"{HEADER},cover", by="cover")) == (394, 394, 0, 0)


SAME_LEDGERS = {
    "own dates as effective": """Policy No,Trans Type,Effective Date,Expiration Date,Premium
        A,NB,2022-10-01,2023-10-01,730
        A,END,2023-04-01,2023-10-01,183
        A,AUD,2023-11-15,,50""",
    "term and transaction dates": """Policy,Policy Effective Date,Effective Date,Expiration,Type,Written Premium
        A,2022-10-01,2022-10-01,2023-10-01,New Business,730
        A,2022-10-01,2023-04-01,2023-10-01,Policy Change,183
        A,2022-10-01,2023-11-15,2023-10-01,Audit,50""",  # noqa: E501
    "booking dates": """policy,effective,expiration,Transaction Effective Date,Transaction Date,premium
        A,2022-10-01,2023-10-01,2022-10-01,2022-09-12,730
        A,2022-10-01,2023-10-01,2023-04-01,2023-04-20,183
        A,2022-10-01,2023-10-01,2023-10-01,2023-11-15,50""",  # noqa: E501
    "a term on its first row": """policy,effective,expiration,date,action,written_premium
        A,2022-10-01,2023-10-01,,new,730
        A,,,2023-04-01,endorsement,183
        A,,,2023-11-15,audit,50""",
}


@pytest.mark.parametrize("rows", SAME_LEDGERS.values(), ids=SAME_LEDGERS)
def test_usual_layouts_need_no_option(rows):
    result = PolicyRecords(as_of="2023-12-31", in_force_on="2023-05-01").measure(rows)
    assert result.table["written_premium"].to_list() == pytest.approx([730, 233])
    assert result.table["earned_premium"].to_list() == pytest.approx([184, 779])
    assert state(result) == (963, 963, 1095, 1)
    assert not result.warnings
    by_policy_year = PolicyRecords(basis="policy").measure(rows).table
    assert by_policy_year.select("period", "earned_premium").rows() == [(2022, pytest.approx(963))]


@pytest.mark.parametrize("word", ["Commission", "Non-Renewal", "Q7"])
def test_an_unknown_kind_is_refused_with_its_row(word):
    with pytest.raises(InputError, match=f"line 3: '{word}' is not a kind"):
        ledger(NEW, f"2022-07-02,{word},5")


@pytest.mark.parametrize(
    ("rows", "written", "words"),
    [
        ([NEW, "2022-07-02,cancel,366"], 364, "line 3: .* read as returned"),
        ([NEW, "2022-07-02,cancel,-500"], 230, "line 3: .* more than was unearned"),
        (["2022-07-02,cancel,-366"], -366, "line 2: .* no inception"),
        ([NEW, NEW], 1460, "line 3: policy A repeats"),
    ],
)
def test_doubtful_rows_are_named(rows, written, words):
    result = ledger(*rows)
    assert result.table["written_premium"].sum() == pytest.approx(written)
    assert pl.Series(result.warnings).str.contains(words).to_list() == [True]


def test_a_whole_exposure_on_a_part_of_the_premium_is_warned_of():
    result = ledger(f"{NEW},1", "2022-07-02,endorsement,40,1", header=f"{HEADER},exposure")
    assert ["whole term's exposure" in each for each in result.warnings] == [True]


@pytest.mark.parametrize(
    ("header", "cell", "warns"),
    [("CanxOn", "2022-05-01", 1), ("Status", "Cancelled", 1), ("Cancel Flag", "N", 0)],
)
def test_cancellations_that_are_not_read_are_warned_of(header, cell, warns):
    result = PolicyRecords().measure(
        f"effective,term_months,premium,{header}\n2022-01-01,6,9,{cell}"
    )
    assert [header in each for each in result.warnings] == [True] * warns


@pytest.mark.parametrize("meaning", [None, "pro-rata", "replacement"])
@pytest.mark.parametrize("action", ["new", "R", ""])
def test_an_inception_that_is_entered_late_covers_its_whole_term(meaning, action):
    assert state(ledger(f"2022-01-09,{action},730", endorsement=meaning)) == (730, 486, 730, 1)


@pytest.mark.parametrize(
    "audit", ["2023-03-01,2023-01-01,audit", "2023-03-01,,audit", "2023-03-01,2023-01-01,"]
)
def test_an_audit_under_its_own_day_belongs_to_the_term_that_has_ended(audit):
    rows = f"""policy,effective,expiration,action,premium
    A,2022-01-01,2023-01-01,new,730
    A,2023-01-01,2024-01-01,renewal,800
    A,{audit},50"""
    for basis, due in (("policy", [780, 800]), ("calendar", [730, 850])):
        earned = PolicyRecords(basis=basis).measure(rows).table["earned_premium"]
        assert earned.to_list() == pytest.approx(due)


def test_a_listing_that_may_hold_endorsements_is_warned_of_by_policy_period():
    rows = (
        "policy,effective,expiration,premium\nA,2022-10-01,2023-10-01,7\nA,2023-04-01,2023-10-01,2"
    )
    assert "line 3" in PolicyRecords(basis="policy").measure(rows).warnings[0]
    result = PolicyRecords(basis="policy", endorsement="pro-rata").measure(rows)
    assert result.table["earned_premium"].to_list() == pytest.approx([9])


def test_a_segment_may_hold_only_what_is_earned_at_once():
    result = ledger(NEW, "2023-03-01,audit,50", by="action", as_of="2023-12-31")
    assert result.table["written_premium"].to_list() == pytest.approx([0, 50, 730, 0])


def test_a_listing_keeps_its_return_premium_and_knows_a_day_that_never_comes():
    rows = """policy,effective,expiration,premium,cancelled,Return Premium
    A,2022-01-01,2023-01-01,730,2022-07-02,329.40
    B,2022-01-01,2023-01-01,365,9999-12-31,"""
    assert state(PolicyRecords(as_of="2022-08-31").measure(rows)) == (765.6, 643.6, 365, 1)


def test_repeated_rows_are_told_once_from_all_parts(tmp_path, monkeypatch):
    rows = pl.DataFrame({"policy": [*range(40), 7, 30, 2, 9], "car": [1] * 43 + [2]})
    rows = rows.with_columns(effective=day(0), expiration=day(365), premium=10.0)
    rows.write_parquet(path := tmp_path / "policies.parquet")
    monkeypatch.setattr(reduction, "PART_ROWS", 9)
    (warning,) = PolicyRecords().measure(path).warnings
    assert "row 41: policy 7 repeats" in warning
    assert "(2 more like it)" in warning


def test_a_ledger_streams_in_parts(tmp_path, monkeypatch):
    rows = pl.DataFrame(Book(5, booked_late=True).rows).sample(fraction=1, shuffle=True, seed=1)
    rows.write_parquet(path := tmp_path / "ledger.parquet")
    method = PolicyRecords(as_of="2022-06-30", grain="quarter")
    whole = method.measure(rows).table.drop("period").to_numpy()
    monkeypatch.setattr(reduction, "PART_ROWS", 50)
    assert method.measure(path).table.drop("period").to_numpy() == pytest.approx(whole)


class TestExtension:
    def rerated(self, *rows, fee=0):
        lines = [f"{HEADER},exposure", *(f"A,2022-01-01,2023-01-01,{row}" for row in rows)]
        manual = [{"multiply": 1000, "times": "exposure"}, {"add": fee}]
        method = ExtensionOfExposures(manual=manual, source=PolicyRecords(endorsement="pro-rata"))
        return method.run(policies="\n".join(lines)).table.select("on_level_premium", "premium")

    def test_a_ledger_is_rated_on_the_exposure_that_it_books(self):
        rows = (f"{NEW},1", "2022-05-27,END,438,0.6", "2022-10-20,CXL,-262.8,-0.4")
        result = self.rerated(*rows, "2022-12-31,AUD,73,0.1")
        assert result.row(0) == pytest.approx((1300, 978.2))

    def test_what_cannot_be_rated_is_refused(self):
        with pytest.raises(InputError, match=r"line 3: .* no exposure"):
            self.rerated(f"{NEW},1", "2022-05-27,END,50,")
        with pytest.raises(InputError, match=r"line 3: .* not in proportion"):
            self.rerated(f"{NEW},1", "2022-05-27,END,438,0.6", fee=25)
