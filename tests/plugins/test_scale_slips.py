"""A figure on the wrong scale, a blank, or an amount that segments share does not pass unsaid."""

import pytest

from ratewright import InputError, Study
from ratewright_implementation import BaseRateDifferentialChange, RateCapping
from ratewright_indication import LossRatioIndication
from ratewright_losses import CatastropheLoad, ExcessLossLoad

YEARS = "line,origin,premium,losses\na,2023,1000,500\nb,2023,1000,500\n"
LOSSES, EXCESS = "origin,losses\n2022,900\n2023,800\n", "origin,excess\n2022,100\n2023,0\n"


def example_warnings(registry, technique, **settings):
    study = registry.implementation(technique).method.example_study()
    step = next(name for name, each in study.steps.items() if each["technique"] == technique)
    return study.with_settings({f"{step}.{k}": v for k, v in settings.items()}).run().warnings()


@pytest.mark.parametrize(
    ("technique", "option", "slip", "meant", "beside"),
    [
        ("loss-ratio-indication", "modification", 98, 0.98, {"projected_modification": 1}),
        ("loss-ratio-indication", "projected_modification", 98, 0.98, {"modification": 1}),
        ("loss-ratio-indication", "loss_load", "5%", 1.05, {}),
        ("loss-ratio-indication", "loss_trend", 4, 1.04, {}),
        ("loss-ratio-indication", "development", 108, 4, {}),
        ("loss-ratio-indication", "complement", "70%", "7%", {}),
        ("loss-ratio-indication", "complement", "3%", "70%", {"credibility_on": "experience"}),
        ("loss-ratio-indication", "catastrophe_per_exposure", "3%", 15, {}),
        ("pure-premium-indication", "complement", "70%", 400, {}),
        ("pure-premium-indication", "catastrophe", "3%", 15, {}),
        ("pure-premium-indication", "fixed_expense", "6%", 32, {}),
        ("exposure-based-expenses", "trend_factor", "6%", 1.06, {}),
        ("excess-loss-load", "frequency_factor", "2%", 1.02, {}),
        ("excess-loss-load", "development", "8%", 1.08, {}),
        ("excess-loss-load", "selected_ratio", 5, 0.05, {}),
        ("catastrophe-load", "ulae_ratio", 2, 0.02, {}),
        ("catastrophe-load", "selected_ratio", 25, 0.25, {}),
        ("benefit-change", "new_rate", 70, 0.7, {}),
        ("claims-made", "trend", 5, 0.05, {}),
        ("base-rate-extension", "overall_change", 6, 0.06, {}),
        ("base-rate-average-differential", "overall_change", 1.06, 0.06, {}),
        ("base-rate-differential-change", "overall_change", 6, 0.06, {}),
        ("rate-capping", "cap", 20, 0.2, {}),
        ("lifetime-value", "discount_rate", 5, 0.05, {}),
    ],
)
def test_a_slip_of_scale_is_warned_of(registry, technique, option, slip, meant, beside):
    warnings = example_warnings(registry, technique, **{option: slip}, **beside)
    assert any(each.startswith(option) for each in warnings)
    assert example_warnings(registry, technique, **{option: meant}, **beside) == []


def test_the_warning_names_the_one_cell_and_what_to_write():
    method = ExcessLossLoad(frequency_factor={2022: 1.04, 2023: 0.02})
    assert method.run(losses=LOSSES, excess=EXCESS).warnings == (
        "frequency_factor is read as a factor of 0.02 (2023). For a change of +2% write 1.02.",
    )


def test_a_loss_ratio_of_70():
    (warning,) = LossRatioIndication(variable_expense_ratio=0.25).run(loss_ratio=70).warnings
    assert warning.startswith("loss_ratio is 1,000% or more")


def test_a_relativity_of_140():
    rows = "variable,level,current,relativity,premium\nt,r,1,1,600\nt,u,1.25,140,500\n"
    (warning,) = BaseRateDifferentialChange(overall_change=0.06).run(relativities=rows).warnings
    assert "differ 10 times or more (variable t, level u)" in warning


@pytest.mark.parametrize("name", ["other_losses", "claim_count", "exposure"])
def test_a_mapping_of_periods_is_not_split_by_segment(name):
    method = LossRatioIndication(variable_expense_ratio=0.25)
    result = method.run(by="line", premium=YEARS, losses=YEARS, **{name: {2023: 200}})
    assert any(each.startswith(f"{name} is not split by line") for each in result.warnings)


def test_a_mapping_of_segments_is_split_by_them():
    method = LossRatioIndication(
        variable_expense_ratio=0.25,
        reinsurance_cost={"a": 40, "b": 30},
        reinsurance_base={"a": 1000, "b": 1000},
    )
    assert method.run(by="line", premium=YEARS, losses=YEARS).warnings == ()


@pytest.mark.parametrize("name", ["alae", "development", "frequency_factor"])
def test_a_blank_in_an_excess_load_is_named(name):
    blank = {name: f"origin,{name}\n2022,1.1\n2023,\n"}
    choices, inputs = ({}, blank) if name == "alae" else (blank, {})
    (warning,) = ExcessLossLoad(**choices).run(losses=LOSSES, excess=EXCESS, **inputs).warnings
    assert warning.startswith(f"{name} is blank")
    assert "2023" in warning


def test_a_blank_threshold_is_not_a_year_with_no_large_claims():
    method = ExcessLossLoad(threshold="origin,threshold\n2022,100\n2023,\n")
    with pytest.raises(InputError, match="its threshold is blank"):
        method.run(losses=LOSSES, large_claims="origin,amount\n2023,300\n")


def test_a_blank_that_leaves_any_answer_unknown_is_named():
    result = CatastropheLoad(selected_ratio=0.1, modelled="state,modelled\nA,5\nB,\n").run()
    assert result.warnings == (
        "modelled is blank (state B), and provision is unknown. Fill it in.",
    )


@pytest.mark.parametrize("key", ["level", "territory"])
@pytest.mark.parametrize("premium", ["book.premium", "ind.years.totals.projected_premium"])
def test_capping_takes_an_indication_by_level(tmp_path, key, premium):
    (path := tmp_path / "study.toml").write_text(f'''
        format = 1
        [given]
        book = """
        {key},premium,losses
        A,2700,2160
        B,1350,945
        """
        [[step]]
        id = "ind"
        technique = "loss-ratio-indication"
        by = ["{key}"]
        premium = "=book.premium"
        losses = "=book.losses"
        variable_expense_ratio = 0.3
        [[step]]
        id = "capped"
        technique = "rate-capping"
        premium = "={premium}"
        indicated_change = "=ind"
        cap = {{ A = 0.1, B = 0.2 }}
    ''')
    report = Study.read(path).run()
    # A needs 2,160 / 0.7 and pays 2,970. B pays the rest.
    assert report.results["capped"]["change"].values.to_list() == pytest.approx(
        [0.1, (2160 / 0.7 - 2970) / 1350]
    )
    assert report.warnings() == []
    assert "(3) = (2)\n" in report.text()


def test_the_by_of_one_step_splits_a_column_of_a_given():
    study = Study.parse("""
        format = 1
        [given]
        book = [
            { state = "A", premium = 2700, losses = 2160 },
            { state = "B", premium = 1350, losses = 945 },
        ]
        [[step]]
        id = "ind"
        technique = "loss-ratio-indication"
        by = ["state"]
        premium = "=book.premium"
        losses = "=book.losses"
        variable_expense_ratio = 0.3
    """)
    changes = study.run().results["ind"]["indicated_change"].values.to_list()
    assert changes == pytest.approx([0.8 / 0.7 - 1, 0])


def test_capping_says_how_to_give_it_an_indication():
    ratios = "level,loss_ratio\nA,0.8\nB,0.7\n"
    result = LossRatioIndication(variable_expense_ratio=0.3).run(by="level", loss_ratio=ratios)
    with pytest.raises(InputError, match="`premium` and `indicated_change` in place of `levels`"):
        RateCapping(cap=0.1).run(levels=result)
