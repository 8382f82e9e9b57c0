"""`plugin check` passes sound plugins that share no code with ours, and catches planted faults."""

import datetime
import functools
import itertools
import math
import re
from statistics import NormalDist
from typing import Literal

import attrs
import numpy as np
import polars as pl
import pytest

from ratewright import (
    Case,
    Developer,
    Exhibit,
    Figures,
    InputError,
    Method,
    Periods,
    Registry,
    ReserveMethod,
    Table,
    Trender,
    Triangle,
    UnsupportedError,
    Writer,
    choice,
    hookimpl,
    laws,
)
from ratewright_credibility import Credibility
from ratewright_development import LinkRatios, developed_diagonal
from ratewright_exposure import PolicyRecords
from ratewright_indication import LossRatioIndication
from ratewright_kit import checks
from ratewright_premium import Parallelogram

AGREES = "it agrees with the bundled class"


installed_cases = functools.cache(Case.installed)


@pytest.fixture(autouse=True)
def cases_read_once(monkeypatch):
    monkeypatch.setattr(Case, "installed", lambda registry=None: installed_cases())


def offering(*classes):
    plugin = type("Offer", (), {"register_methods": staticmethod(hookimpl(lambda: list(classes)))})
    return Registry.installed().with_plugin("mine", plugin)


def outcomes(cls, *starts):
    """By name, what came of the checks whose names start so."""
    found = checks("mine", offering(cls))
    return {each.name: each.outcome() for each in found if each.name.startswith(starts or "")}


def wrong(found):
    return {name: why for name, (outcome, why) in found.items() if outcome in ("fail", "error")}


# Sound classes, written a cell at a time.


class ByHand:
    def pairs(self, earlier, later):
        pairs = [(a, b) for a, b in zip(earlier, later, strict=True) if not math.isnan(a + b)]
        return pairs[-self.latest :] if self.latest else pairs

    def factor(self, pairs):
        if self.average == "simple":
            ratios = [b / a for a, b in pairs if a]
            return sum(ratios) / len(ratios) if ratios else math.nan
        start = sum(a for a, _ in pairs)
        return sum(b for _, b in pairs) / start if start else math.nan

    def last_factor(self):
        return self.tail

    def patterns(self, triangle):
        """Each segment's number, ages and factors."""
        for segment, grid in enumerate(triangle.values):
            ages = np.flatnonzero(triangle.on_grid[segment])
            if (np.diff(triangle.ages[ages]) != triangle.calendar.months).any():
                raise UnsupportedError("ages must be one origin apart")
            steps = itertools.pairwise(ages)
            factors = [self.factor(self.pairs(grid[:, a], grid[:, b])) for a, b in steps]
            if np.isnan(factors).any():
                raise UnsupportedError("every age needs a ratio")
            yield segment, ages, [*factors, self.last_factor()]


@attrs.frozen
class PlainChainLadder(ByHand, ReserveMethod):
    """A chain ladder with its own factors, which gives ultimates and nothing else."""

    technique = "chain-ladder"
    latest = None

    average: Literal["volume", "simple"] = choice("The average.", "volume")
    tail: float = choice("The tail.", 1.0, above=0)

    def compute(self, losses: Triangle) -> pl.DataFrame:
        rows = []
        for segment, ages, factors in self.patterns(losses):
            for origin in np.flatnonzero(losses.present[segment]):
                cells = losses.values[segment, origin, ages]
                at = np.flatnonzero(~np.isnan(cells))[-1]
                rows.append((segment, origin, cells[at] * math.prod(factors[at:])))
        segments, origins, ultimates = map(np.array, zip(*reversed(rows), strict=True))
        return losses.keys_at(segments, origin=origins).with_columns(ultimate=ultimates)


@attrs.frozen
class OnADeveloper(ReserveMethod):
    """A chain ladder that takes any developer, and gives ultimates and nothing else."""

    technique = "chain-ladder"

    developer: Developer = choice("The factors.", attrs.Factory(LinkRatios))

    def compute(self, losses: Triangle) -> pl.DataFrame:
        sheet = developed_diagonal("", losses, self.developer)
        ultimate = pl.col("latest") / (1 / pl.col("cumulative_factor"))
        return sheet.table.select(*sheet.keys, ultimate=ultimate)


@attrs.frozen
class PlainLinkRatios(ByHand, Developer):
    """Volume-weighted factors."""

    technique = "link-ratios"
    average = "volume"

    latest: int | None = choice("How many ratios.", None, at_least=1)
    tail: float = choice("The tail.", 1.0, above=0)

    def compute(self, triangle: Triangle) -> pl.DataFrame:
        return pl.concat(
            triangle.keys_at(np.full(len(ages), segment), age=ages).with_columns(
                factor=np.array(factors)
            )
            for segment, ages, factors in self.patterns(triangle)
        )


@attrs.frozen
class PlainBornhuetterFerguson(ReserveMethod):
    """Expected claims for the share to come."""

    technique = "bornhuetter-ferguson"
    to_come = "1 - 1 / cumulative_factor"

    expected_ratio: float = choice("The ratio.", above=0)

    def compute(self, losses: Triangle, premium: Figures) -> Exhibit:
        sheet = developed_diagonal("", losses, LinkRatios()).take("premium", premium)
        return sheet.formula(
            "ultimate", f"latest + ({self.to_come}) * premium * {self.expected_ratio!r}"
        )


@attrs.frozen
class PlainCapeCod(ReserveMethod):
    """Claims over used-up premium, for the share to come."""

    technique = "cape-cod"

    def within(self, total, by):
        return total.over(by) if by else total

    def compute(self, losses: Triangle, premium: Figures) -> pl.DataFrame:
        sheet = developed_diagonal("", losses, LinkRatios()).take("premium", premium)
        used = pl.col("premium") / pl.col("cumulative_factor")
        ratio = self.within(pl.sum("latest") / used.sum(), sheet.by)
        ultimate = pl.col("latest") + ratio * (pl.col("premium") - used)
        return sheet.table.select(*sheet.keys, ultimate=ultimate)


@attrs.frozen
class PlainTrend(Trender):
    """From the middle of each period to a year after annual policies are first written."""

    technique = "one-step-trend"

    rate: float = choice("The trend.", above=-1)
    effective: datetime.date = choice("The first day of the rates.")

    def growth(self):
        return math.log1p(self.rate)

    def compute(self, periods: Periods) -> pl.DataFrame:
        if self.effective.day != 1:
            raise UnsupportedError("rates must start on the first of a month")
        starts, ends = (
            d.astype("datetime64[M]").astype(int) for d in (periods.starts, periods.ends)
        )
        to = (self.effective.year - 1970) * 12 + self.effective.month - 1 + 12
        years = (to - (starts + ends) / 2) / 12
        return pl.DataFrame({"period": periods.labels, "factor": np.exp(self.growth() * years)})


@attrs.frozen
class SquareRoot(Credibility):
    """The square root rule."""

    technique = "classical-credibility"
    most = 1.0

    probability: float = choice("The chance.", 0.9, above=0, below=1)
    tolerance: float = choice("The error.", 0.05, above=0, below=1)

    def compute(self, claim_count: Figures) -> pl.DataFrame:
        if claim_count.time_key or set(claim_count.keys) - set(claim_count.by):
            raise UnsupportedError("it takes one count for each segment")
        z = -NormalDist().inv_cdf((1 - self.probability) / 2)
        weight = (claim_count.values.sqrt() * self.tolerance / z).clip(upper_bound=self.most)
        return claim_count.table.with_columns(credibility=weight).select(
            *claim_count.keys, "credibility"
        )


@attrs.frozen
class Doubled(ReserveMethod):
    """A new technique: twice the latest amount."""

    technique = "doubled"

    def compute(self, losses: Triangle) -> Exhibit:
        return losses.diagonal("Doubled").formula("ultimate", "2 * latest")


SOUND = [
    PlainChainLadder,
    OnADeveloper,
    PlainLinkRatios,
    PlainBornhuetterFerguson,
    PlainCapeCod,
    PlainTrend,
    SquareRoot,
    Doubled,
]


# Each of these has one fault.


def planted(base, **members):
    return attrs.frozen(type(f"Faulty{base.__name__}", (base,), {"__doc__": "Faulty.", **members}))


def refuse(self, losses: Triangle):
    raise UnsupportedError("not today")


def tail_of_one(self, losses: Triangle):
    developer = self.developer
    if isinstance(developer, LinkRatios):
        developer = developer.with_choices(tail=None)
    return OnADeveloper(developer=developer).compute(losses)


def only_squares(self, losses: Triangle):
    np.linalg.det(np.nan_to_num(losses.values))
    return Doubled().compute(losses)


@attrs.frozen
class ShortTerms(Parallelogram):
    """Takes a term of over a year for a year."""

    def run(self, **inputs):
        choices = attrs.asdict(self, recurse=False)
        if isinstance(term := self.term_months, Figures):
            term = term.values.max()
        if term and term > 12:
            choices["term_months"] = 12
        return Parallelogram(**choices).run(**inputs)


@attrs.frozen
class NeverCancelled(PolicyRecords):
    """Does not read cancellations."""

    def run(self, *, policies=None, **inputs):
        if isinstance(policies, Table) and policies.has("cancelled"):
            policies = policies.with_frame(policies.frame.drop(policies.column("cancelled")))
        return PolicyRecords(**attrs.asdict(self, recurse=False)).run(policies=policies, **inputs)


@attrs.frozen
class Capped(LossRatioIndication):
    """Holds the change within 25%."""

    def complete(self, result, data):
        result = super().complete(result, data)
        capped = pl.col("indicated_change").clip(-0.25, 0.25)
        return attrs.evolve(result, rows=result.rows.with_columns(capped))


# The class, the start of the name of a check that catches it, and words of what that says.
FAULTS = {
    "refuses everything": (
        planted(PlainChainLadder, compute=refuse),
        "something is scored",
        "it gave no figure",
    ),
    "a new technique refuses everything": (
        planted(Doubled, compute=refuse),
        "something is scored",
        "not today",
    ),
    "ignores its tail": (
        planted(PlainChainLadder, last_factor=lambda self: 1.0),
        f"{AGREES} with tail",
        "tail = ",
    ),
    "ignores its developer's tail": (
        planted(OnADeveloper, compute=tail_of_one),
        f"{AGREES} with developer",
        "tail = ",
    ),
    "floors its factors at 1": (
        planted(PlainChainLadder, factor=lambda self, pairs: max(ByHand.factor(self, pairs), 1)),
        f"{AGREES} on generated",
        "factors below 1",
    ),
    "latest takes the oldest ratios": (
        planted(PlainLinkRatios, pairs=lambda self, a, b: ByHand.pairs(self, a[::-1], b[::-1])),
        f"{AGREES} with latest",
        "latest = ",
    ),
    "a zero is taken for unknown": (
        planted(
            PlainLinkRatios,
            pairs=lambda self, a, b: ByHand.pairs(self, np.where(a == 0, np.nan, a), b),
        ),
        f"{AGREES} on generated",
        "a zero at the first age",
    ),
    "the share to come is floored at 0": (
        planted(PlainBornhuetterFerguson, to_come="max(1 - 1 / cumulative_factor, 0)"),
        f"{AGREES} on generated",
        "factors below 1",
    ),
    "one ratio for all segments": (
        planted(PlainCapeCod, within=lambda self, total, by: total),
        f"{AGREES} on generated",
        "'ultimate' for line auto",
    ),
    "a long term is taken for a year": (ShortTerms, f"{AGREES} with term_months", "term_months = "),
    "a negative trend is taken for none": (
        planted(PlainTrend, growth=lambda self: math.log1p(max(self.rate, 0))),
        f"{AGREES} with rate",
        "rate = -",
    ),
    "credibility is not capped": (
        planted(SquareRoot, most=math.inf),
        f"{AGREES} on generated",
        "the bundled class has 1 ",
    ),
    "cancellations are ignored": (NeverCancelled, f"{AGREES} on generated", "'earned_premium'"),
    "the change is capped": (Capped, f"{AGREES} on generated", "'indicated_change'"),
    "a new technique needs a square": (
        planted(Doubled, compute=only_squares),
        "the data of case",
        "LinAlgError",
    ),
}
QUICK = ("floors its factors at 1", "credibility is not capped", "a new technique needs a square")


@pytest.mark.parametrize(
    "fault", [pytest.param(n, marks=[] if n in QUICK else [pytest.mark.slow]) for n in FAULTS]
)
def test_a_planted_fault_is_caught(fault):
    cls, start, words = FAULTS[fault]
    found = (
        each.outcome() for each in checks("mine", offering(cls)) if each.name.startswith(start)
    )
    assert any(outcome == "fail" and words in why for outcome, why in found)


@pytest.mark.slow
@pytest.mark.parametrize("cls", SOUND, ids=lambda cls: cls.__name__)
def test_a_sound_class_passes(cls):
    found = outcomes(cls)
    assert wrong(found) == {}
    assert found["something is scored"][0] == "pass"


@pytest.mark.slow
@pytest.mark.parametrize("plugin", [each.name for each in Registry.installed().plugins])
def test_a_bundled_plugin_passes(plugin):
    # tests/test_every_method.py runs their laws.
    starts = ("it loads", "case ", "the data of", "the noise-free", "something is")
    found = {str(each): each.outcome() for each in checks(plugin) if each.name.startswith(starts)}
    assert wrong(found) == {}


@pytest.mark.slow
@pytest.mark.parametrize("found", Registry.installed().implementations, ids=lambda e: e.technique)
def test_any_technique_can_be_compared(found):
    twin = attrs.frozen(type("Twin", (found.method,), {}))
    compared = outcomes(twin, f"{AGREES} on generated")
    assert [outcome for outcome, _ in compared.values()] == ["pass"], compared


def test_a_difference_names_all_that_is_needed_to_reproduce_it():
    first = laws.differences(planted(SquareRoot, most=math.inf))[0]
    # 400 claims times 8, against a standard of (1.6449 / 0.05)^2 = 1082.2.
    assert re.fullmatch(
        'on "the example, with claim_count 8 times as large", with no option set: '
        r"'credibility' is 1\.7195\d+, and the bundled class has 1",
        str(first),
    )
    assert first.own.inputs["claim_count"].item() == 3200
    assert first.own.run()["credibility"].item() == pytest.approx(math.sqrt(3200 / 1082.217))
    assert first.bundled.run()["credibility"].item() == 1


def test_a_new_technique_has_nothing_to_differ_from():
    with pytest.raises(InputError, match="doubled has no other bundled class"):
        laws.differences(Doubled)


def test_a_declared_difference_passes_and_is_shown(ratewright):
    exempt = {f"{AGREES}: tolerance": "it reads it as a percent"}
    ran = ratewright(
        "plugin", "check", "mine", registry=offering(planted(SquareRoot, exempt=exempt))
    )
    assert ran.code == 0, ran.out
    assert f"unsupported  classical-credibility: {AGREES} with tolerance" in ran.out
    assert f"Exempt from '{AGREES}: tolerance': it reads it as a percent." in ran.out
    assert re.search(r"\d+ need the option \w+ \(", ran.out)
    assert re.search(r"Adding the option \w+ would unlock the most", ran.out)


def test_a_case_scores_the_figures_that_rest_on_the_class_and_that_it_can_give():
    # The first nests a tail and an average; the second needs a pattern that is given.
    found = outcomes(PlainChainLadder, "case cas5-2014-fall-q21", "case cas5-2013-spring-q08")
    assert found == {
        "case cas5-2014-fall-q21": (
            "pass",
            "2 of 3 figures; the rest need the column cumulative_factor",
        ),
        "case cas5-2013-spring-q08": ("unsupported", "it needs the option developer."),
    }


@pytest.mark.slow
@pytest.mark.parametrize(("cls", "fewest"), [(PlainChainLadder, 10), (OnADeveloper, 26)])
def test_a_plain_chain_ladder_is_scored_on_many_cases(cls, fewest):
    assert [outcome for outcome, _ in outcomes(cls, "case ").values()].count("pass") >= fewest


@pytest.mark.slow
def test_no_case_is_passed_on_figures_that_the_class_had_no_part_in():
    assert {o for o, _ in outcomes(planted(OnADeveloper, compute=refuse), "case ").values()} == {
        "unsupported"
    }


@pytest.mark.slow
def test_a_new_technique_is_run_on_other_data_and_told_that_this_is_no_score(ratewright):
    ran = ratewright("plugin", "check", "mine", registry=offering(Doubled))
    assert ran.code == 0
    assert re.search(r"\d\d of \d+ gave figures.* This is not a published score", ran.out)
    # The oldest year has run off, so twice its paid claims is twice the truth.
    assert re.search(r"origin 2017: .*\(\+100\.00%\)", ran.out)


def test_a_technique_with_no_case_and_no_data_fails():
    @attrs.frozen
    class Lonely(Method):
        """Halves."""

        technique = "lonely"

        def compute(self, amounts: Figures) -> pl.DataFrame:
            return pl.DataFrame({"half": amounts.values / 2})

    assert wrong(outcomes(Lonely)) == {
        "something is scored": "no case names it and no other data fits it; give it a case"
    }


def test_a_plugin_with_no_methods_passes(ratewright):
    class Writes:
        @hookimpl
        def register_writers(self):
            return [Writer("text", lambda report, to: None)]

    registry = Registry.installed().with_plugin("mine", Writes())
    ran = ratewright("plugin", "check", "mine", registry=registry)
    assert (ran.code, ran.out.splitlines()[-1]) == (0, "1 pass")
