"""What the pictures draw is what their exhibits say."""

import re
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

from ratewright import Case, Report, Table, Triangle
from ratewright_credibility import BuhlmannCredibility, ClassicalCredibility
from ratewright_development import LinkRatios
from ratewright_premium import Parallelogram
from ratewright_reports import charts
from ratewright_reserving import ChainLadder
from ratewright_trend import OneStepTrend, TwoStepTrend

pytestmark = pytest.mark.filterwarnings("error:.*has no picture")

CHANGES = "effective,change\n2021-07-01,5%\n2022-10-01,8%\n2023-04-01,-2%"
MID_TERM = "effective,change,applies\n2022-04-01,5%,renewal\n2022-10-01,8%,in-force"
FISCAL = "start,end\n2021-07-01,2022-06-30\n2022-07-01,2023-06-30"
PAID = "origin,12,24,36\n2021,100,200,250\n2022,120,240,\n2023,90,,"


def words(svg):
    return [each.text for each in ElementTree.fromstring(svg).findall(".//{*}text")]


def area(shape):
    x, y = shape.get_xy().T
    return abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2


def holds(shape, point):
    return shape.get_path().contains_point(point)


def marked_areas(axes):
    """For each period, each area's share as measured on the drawing, and its two labels."""
    periods = [each for each in axes.patches if each.get_facecolor()[3] == 0]
    shapes = [each for each in axes.patches if each not in periods]
    leaders = [line.get_xydata() for line in axes.lines if line.get_marker() == "."]
    marks = []
    for share, level in zip(axes.texts, axes.texts[1:], strict=False):
        if re.fullmatch(r"[\d.]+%", share.get_text()):
            x, y = level.get_position()
            pointed = [dot for dot, end in leaders if end[0] == x and 0 < end[1] - y < 10]
            marks.append((pointed[0] if pointed else (x, y - 10), share, level))
    found = []
    for period in periods:
        found.append([])
        for shape in (each for each in shapes if holds(period, each.get_xy()[:-1].mean(axis=0))):
            ((_, share, level),) = (mark for mark in marks if holds(shape, mark[0]))
            labels = float(share.get_text()[:-1]) / 100, float(level.get_text())
            found[-1].append((area(shape) / area(period), *labels))
    return found


@pytest.fixture
def example(registry):
    def result(technique):
        method = next(e.method for e in registry.implementations if e.technique == technique)
        results = method.example_study().run().results.values()
        return next(each for each in results if isinstance(each.method, method))

    return result


@pytest.mark.parametrize(
    ("changes", "periods", "options"),
    [
        (CHANGES, "2021-2023", {}),
        (CHANGES, "2021-2023", {"term_months": 6}),
        (CHANGES, "2021-2023", {"term_months": 24}),
        (CHANGES, "2021-2023", {"term_months": {2021: 12, 2022: 6, 2023: 6}}),
        (CHANGES, "2021-2023", {"basis": "policy"}),
        (CHANGES, "2021-2023", {"basis": "written"}),
        (CHANGES, "2021-2023", {"as_of": "2023-06-30"}),
        (CHANGES, "2021-2023", {"as_of": "2023-06-30", "basis": "policy"}),
        (CHANGES, "2022Q1-2023Q4", {}),
        (CHANGES, FISCAL, {}),
        (MID_TERM, "2021-2023", {}),
        (MID_TERM, FISCAL, {"basis": "policy", "term_months": 6}),
    ],
)
def test_the_marked_areas_are_the_exhibits_weights(changes, periods, options):
    result = Parallelogram(**options).run(changes=changes, periods=periods)
    regions = result.parts["regions"].table.partition_by("period")
    for drawn, own in zip(marked_areas(result.plot().axes[0]), regions, strict=True):
        measured, shares, levels = np.transpose(drawn)
        assert measured == pytest.approx(own["share"].to_numpy())
        assert shares == pytest.approx(own["share"].to_numpy(), abs=0.00051)
        assert levels == pytest.approx(own["level"].to_numpy(), abs=0.000051)
    assert "uneven" not in charts(result)[0]


def test_each_segment_has_its_own_areas_and_its_name_as_text():
    changes = "state,effective,change\n$1 <b>&$2,2022-07-01,5%\nOH,2022-04-01,10%"
    result = Parallelogram().run(changes=Table.read(changes, by="state"), periods="2022")
    first, second = map(words, charts(result))
    assert {"87.5%", "12.5%", "1.0500", "1 Jul 2022"} <= set(first)
    assert any("$1 <b>&$2" in line for line in first)
    assert {"71.9%", "28.1%", "1.1000", "1 Apr 2022"} <= set(second) and "1.0500" not in second


def test_years_that_are_only_named_are_drawn_to_their_year_end():
    premium = Triangle.read("origin,12\n2022,100", year_end=6).latest()
    result = Parallelogram().run(changes="effective,change\n2022-01-01,5%", premium=premium)
    assert marked_areas(result.plot().axes[0]) == [
        [(pytest.approx(7 / 8), 0.875, 1), (pytest.approx(1 / 8), 0.125, 1.05)]
    ]


def test_uneven_writing_is_said_to_be_out_of_scale():
    writing = "start,end,exposure\n2020-01-01,2022-06-30,250\n2022-07-01,2022-12-31,150"
    changes = "effective,change\n2022-07-01,5%"
    (svg,) = charts(Parallelogram(writing=writing).run(changes=changes, periods="2022"))
    # Three times the rate of writing on an eighth of the square: 3 / (7 + 3).
    assert "30.0%" in words(svg) and "the shares are not those of the drawing" in svg


def arrows(axes):
    """Each arrow's tail and head as years, read against the ticks of the drawing's own axis."""
    lines = [(line, line.get_xydata()) for line in axes.lines if len(line.get_xdata()) == 2]
    ticks = [a[0] for _, (a, b) in lines if a[0] == b[0] and b[1] - a[1] == pytest.approx(4)]
    tails = [a[0] for line, (a, _) in lines if line.get_linewidth() > 1.5]
    heads = [each.get_xy()[0, 0] for each in axes.patches if each.get_edgecolor()[3] == 0]
    return (np.column_stack([tails, heads]) - ticks[0]) / (ticks[1] - ticks[0]) + 2021


@pytest.mark.parametrize(
    ("options", "start", "end", "dates"),
    [
        ({}, 2021.5, 2025, ("1 Jul 2021", "1 Jan 2025")),
        ({"term_months": 6}, 2021.5, 2024.75, ("1 Jul 2021", "1 Oct 2024")),
        ({"basis": "policy"}, 2022, 2025, ("1 Jan 2022", "1 Jan 2025")),
        ({"dates": "written"}, 2021, 2024.5, ("1 Jan 2021", "1 Jul 2024")),
        ({"as_of": "2021-06-30"}, 2021.25, 2025, ("1 Apr 2021", "1 Jan 2025")),
    ],
)
def test_a_trend_runs_between_its_average_dates(options, start, end, dates):
    result = OneStepTrend(rate=0.1, effective="2024-01-01", **options).run(periods="2021")
    assert arrows(result.plot().axes[0]) == pytest.approx(np.array([[start, end]]))
    said = {f"2021: {dates[0]}", dates[1], f"{end - start:g} years", f"{1.1 ** (end - start):.4f}"}
    assert said <= set(words(charts(result)[0]))


def test_two_steps_meet():
    trend = TwoStepTrend(
        current_rate=0.1, projected_rate=0.2, step_date="2023-07-01", to_date="2024-07-01"
    )
    result = trend.run(periods="2021")
    assert arrows(result.plot().axes[0]) == pytest.approx(
        np.array([[2021.5, 2023.5], [2023.5, 2024.5]])
    )
    times = "\N{MULTIPLICATION SIGN}"
    said = {f"2 years {times}1.2100", f"1 year {times}1.2000", "1.4520"}
    assert said <= set(words(charts(result)[0]))


def test_a_development_curve_has_the_shares_developed():
    pattern = LinkRatios(tail=1.25).develop(PAID)
    curve = next(line for line in pattern.plot().axes[0].lines if line.get_marker() == "o")
    assert curve.get_xydata() == pytest.approx(np.array([[12, 0.32], [24, 0.64], [36, 0.8]]))
    assert {"32.0%", "64.0%", "80.0%"} <= set(words(charts(pattern)[0]))


def test_reserves_stand_on_the_amounts_to_date(example):
    bars = ChainLadder().reserve(PAID).plot().axes[0].patches
    assert [(bar.get_y(), bar.get_height()) for bar in bars[3:]] == [(250, 0), (240, 60), (90, 135)]
    by_ratio = example("alae-ratio")
    tops = [bar.get_y() + bar.get_height() for bar in by_ratio.plot().axes[0].patches]
    assert tops[len(tops) // 2 :] == pytest.approx(by_ratio["ultimate"].values.to_list())


@pytest.mark.parametrize(
    ("method", "data", "point"),
    [
        (ClassicalCredibility(standard=1600), {"claim_count": 400}, (400, 0.5)),
        (ClassicalCredibility(standard=50, basis="exposure"), {"exposure": 80}, (80, 1)),
        (
            BuhlmannCredibility(process_variance=60, variance_of_means=3),
            {"exposure": 80},
            (80, 0.8),
        ),
    ],
)
def test_the_experience_lies_on_the_credibility_curve(method, data, point):
    _, curve, dots = method.run(**data).plot().axes[0].lines
    assert dots.get_xydata().tolist() == [list(point)]
    assert np.interp(point[0], *curve.get_data()) == pytest.approx(point[1], abs=1e-3)


def test_rows_with_standards_of_their_own_share_no_curve():
    method = ClassicalCredibility(standard={"a": 100, "b": 400})
    result = method.run(claim_count={"a": 25, "b": 25})
    assert charts(result) == []
    assert [bar.get_height() for bar in result.plot().axes[0].patches] == [0.5, 0.25]


@pytest.mark.parametrize(
    ("technique", "across", "up"),
    [
        ("increased-limits", "limit", "factor"),
        ("loss-elimination", "deductible", "ratio"),
        ("coinsurance", "loss", "payment"),
        ("retrospective-rating", "limited", "premium"),
    ],
)
def test_the_dots_are_the_exhibits_rows(technique, across, up, example):
    result = example(technique)
    *_, dots = result.plot().axes[0].lines
    assert dots.get_xydata() == pytest.approx(result.table[across, up].to_numpy())


def test_layers_and_relativities_show_their_own_figures(example):
    layers = example("leveraged-trend")
    assert [bar.get_height() for bar in layers.plot().axes[0].patches] == [
        *layers["limited_trend"].values,
        *layers["excess_trend"].values,
    ]
    levels = example("pure-premium-relativities")
    *_, dots = levels.plot().axes[0].lines
    assert list(dots.get_xdata()) == levels["relativity"].values.to_list()


def assert_legible(exhibit):
    """No text is small at a phone's width, runs off the picture, or lies on other text."""
    figure = exhibit.plot()
    canvas = FigureCanvasAgg(figure)
    axes, whole = figure.axes[0], figure.bbox.padded(1)
    ticks = [*axes.get_xticklabels(), *axes.get_yticklabels()] if axes.axison else []
    texts = [each for each in (*axes.texts, *ticks) if each.get_text()]
    boxes = [each.get_window_extent(canvas.get_renderer()) for each in texts]
    for place, (text, box) in enumerate(zip(texts, boxes, strict=True)):
        assert text.get_fontsize() >= 11
        assert whole.contains(*box.min) and whole.contains(*box.max), (exhibit.title, text)
        assert not box.padded(-3).count_overlaps(boxes[:place]), (exhibit.title, text)


def assert_all_legible(report):
    count = 0
    for exhibit in Report(report.results).exhibits:
        if drawn := charts(exhibit):
            assert all('viewBox="0 0 360 ' in svg for svg in drawn)
            assert_legible(exhibit)
            count += 1
    return count


@pytest.mark.parametrize(
    "technique", ["parallelogram", "benefit-level", "two-step-trend", "tail-curve", "chain-ladder"]
)
def test_an_example_can_be_read_on_a_phone(technique, example):
    assert assert_all_legible(Report({"result": example(technique)}))


@pytest.mark.slow
def test_every_example_and_published_problem_can_be_read_on_a_phone(registry):
    studies = [each.method.example_study() for each in registry.implementations]
    studies += [case.study for case in Case.installed(registry)]
    assert sum(assert_all_legible(study.run(registry)) for study in studies) > 400
