"""What the ULAE techniques make of increments, of amounts by origin, and of a ratio alone."""

import pytest

from ratewright import InputError, Study, Table
from ratewright_claim_expenses import (
    UlaeClassical,
    UlaeCongerNolibosSimplified,
    UlaeKittel,
    UlaeMangoAllen,
)

PAID = "origin,12,24,36\n2021,120,200,260\n2022,130,240,\n2023,150,,"
SPENT = {2021: 20, 2022: 25, 2023: 33}
RESERVES = {"case": 400, "ibnr": 300}
STEP = "paid_ulae = { 2021 = 20, 2022 = 25, 2023 = 33 }\ncase = 400\nibnr = 300\n"


@pytest.fixture
def run(tmp_path):
    def report(technique, step, paid=PAID):
        path = tmp_path / "study.toml"
        given = f'format = 1\n[given]\np = """\n{paid}\n"""\n'
        path.write_text(f'{given}[[step]]\nid = "x"\ntechnique = "{technique}"\n{step}')
        return Study.read(path).run()

    return report


@pytest.mark.parametrize(
    ("technique", "step", "times"),
    [
        ("ulae-classical", 'paid = "=p"', 1),
        ("ulae-classical", 'paid = "=p.increments"', 1),
        ("ulae-classical", 'paid = "=p.increments * 2"', 2),
        ("ulae-classical", 'paid = "=p.increments.by_calendar_period()"', 1),
        ("ulae-classical", 'paid = "=running_sum(p.increments, origin)"', 1),
        ("ulae-kittel", 'paid = "=p.increments"\nreported = "=p.increments + p.increments"', 1.5),
    ],
)
def test_increments_are_not_differenced_again(run, technique, step, times):
    report = run(technique, STEP + step)
    unpaid = report.results["x"].table["unpaid_ulae"][0]
    assert unpaid == pytest.approx(78 / (120 + 210 + 320) / times * 500)
    assert not report.warnings()


@pytest.mark.parametrize(
    ("technique", "step"),
    [
        ("chain-ladder", 'paid = "={}"'),
        ("link-ratios", 'triangle = "={}"'),
        ("mack", 'losses = "={} * 1.1"'),
        ("ulae-triangle", 'paid = "={}"\npaid_ulae = {{ 2021 = 20, 2022 = 25, 2023 = 33 }}'),
        ("pure-ibnr", 'ultimate = "={}"\nshare_of_latest = 0.05'),
    ],
)
def test_increments_in_a_triangles_place_get_one_warning(run, technique, step):
    def told(cells):
        return sum("increments" in each for each in run(technique, step.format(cells)).warnings())

    assert told("p.increments") == 1
    assert told("p") == told("running_sum(p.increments, origin)") == 0


def test_the_increment_after_an_unknown_cell_is_unknown(run):
    report = run("formula", 'formulas.moved = "p.increments"', PAID.replace("200", ""))
    assert report.results["x"].table["moved"].to_list() == [120, None, None, 130, 110, 150]


@pytest.mark.parametrize(
    ("header", "warned"),
    [
        ("accident_year", 1),
        ("AY", 1),
        ("policy_year", 1),
        ("origin", 1),
        ("year", 0),
        ("period", 0),
    ],
)
def test_payments_by_origin_are_not_taken_for_a_calendar_periods_in_silence(header, warned):
    paid = f"{header},paid\n2021,260\n2022,240\n2023,150"
    result = UlaeClassical().run(paid_ulae=SPENT, paid=paid, **RESERVES)
    assert sum("calendar period" in each for each in result.warnings) == warned


def test_a_segment_that_lacks_its_latest_premium_is_named():
    def warnings(last):
        spent = "line,period,ulae\nA,2022,20\nA,2023,25\nB,2022,6\nB,2023,5"
        premium = f"line,origin,premium\nA,2022,1000\n{last}B,2022,400\nB,2023,500"
        reserves = "line,amount\nA,400\nB,100"
        method = UlaeMangoAllen(expected_ratio=0.6, payment_shares=[0.6, 0.4])
        data = {"paid_ulae": spent, "premium": premium, "case": reserves, "ibnr": reserves}
        return method.run(by="line", **data).warnings

    (warning,) = warnings("")
    assert "no origin for a period with ULAE" in warning
    assert "(line A, period 2023)" in warning
    assert not warnings("A,2023,0\n")


@pytest.mark.parametrize(("pure_ibnr", "warned"), [(500, True), (300, False)])
def test_pure_ibnr_is_a_part_of_ibnr(pure_ibnr, warned):
    result = UlaeClassical().run(paid_ulae=SPENT, paid=PAID, pure_ibnr=pure_ibnr, **RESERVES)
    assert any("pure_ibnr is more than ibnr" in each for each in result.warnings) == warned


@pytest.mark.parametrize("method", [UlaeClassical, UlaeKittel])
def test_a_selected_ratio_needs_no_past_payments(method):
    result = method(selected_ratio=0.1).run(**RESERVES)
    assert result.table["unpaid_ulae"].to_list() == pytest.approx([50])
    assert not result.notes

    case = Table.read("line,origin,case\nA,2022,100\nA,2023,300\nB,2023,60", by="line")
    result = method(selected_ratio={"A": 0.1, "B": 0.2}).run(case=case, ibnr={"A": 300, "B": 20})
    assert result.table["unpaid_ulae"].to_list() == pytest.approx([50, 10])


def test_the_simplified_approach_takes_a_ratio_alone_too():
    method = UlaeCongerNolibosSimplified(selected_ratio=0.1, opening_share=0.6)
    result = method.run(pure_ibnr=100, unpaid=900)
    assert result.table["unpaid_ulae"][0] == pytest.approx(0.1 * (60 + 360))


@pytest.mark.parametrize(
    ("ratio", "data", "lacking"),
    [
        (None, RESERVES, "paid_ulae"),
        (0.1, {"paid_ulae": SPENT, **RESERVES}, "paid"),
        (0.1, {"case": 400}, "ibnr"),
    ],
)
def test_what_is_still_needed_is_asked_for(ratio, data, lacking):
    with pytest.raises(InputError, match=f"needs '{lacking}'"):
        UlaeClassical(selected_ratio=ratio).run(**data)
