"""The indications' example, and what the laws switch on in it."""

from typing import Any

from ratewright import Exhibit

EXAMPLE = '''
    [given]
    years = """
    year,premium,exposure,losses,claim_count
    2021,4100,8.2,2650,310
    2022,4350,8.4,2580,325
    2023,4800,8.9,2210,290
    """
    changes = """
    effective,change
    2022-04-01,6%
    """

    [[step]]
    id = "indication"
    technique = "{}"
    premium = "=years.premium"
    exposure = "=years.exposure"
    losses = "=years.losses"
    claim_count = "=years.claim_count"
    changes = "=changes"
    on_level = "parallelogram"
    development = {{ technique = "selected-pattern", cumulative_factors = [1.35, 1.12, 1.03] }}
    loss_trend = {{ technique = "one-step-trend", rate = 0.04, effective = 2024-07-01 }}
    ulae_ratio = 0.08
    variable_expense_ratio = 0.18
    profit_provision = 0.05
    credibility = "classical-credibility"
'''
TRIAL = {"variable_expense_ratio": 0.2, "profit_provision": 0.05, "fixed_expense_ratio": 0.06}
_EXPENSES = Exhibit.single("Expenses").take("variable_expense_ratio", 0.2)
_TREND = {"technique": "one-step-trend", "rate": 0.02, "effective": "2024-07-01"}
_TRIANGLE = "origin,12,24,36\n2021,2000,2450,2650\n2022,2100,2580,\n2023,2210,,"
_MIDYEAR = "origin,6,18,30\n2021,900,2450,2650\n2022,950,2580,\n2023,1010,,"
_RERATING = {
    "technique": "extension-of-exposures",
    "manual": [{"multiply": 560, "times": "exposure"}],
}
_CELLS = "year,exposure,premium\n2021,8.2,4100\n2022,8.4,4350\n2023,8.9,4800"
_MODIFICATIONS = {"2021": 0.99, "2022": 0.97, "2023": 0.96}
NO_EXPERIENCE = dict.fromkeys(
    ("losses", "premium", "changes", "on_level", "development", "loss_trend")
)
VARIATIONS: tuple[dict[str, Any], ...] = (
    {"periods": "2022-2023"},
    {"latest": 2},
    {"on_level": {"technique": "parallelogram", "term_months": 6}},
    {"weights": {"2021": 0.2, "2022": 0.3, "2023": 0.5}},
    {"premium_trend": _TREND},
    {"premium_trend": _TREND, "exposure_trend": _TREND},
    {"benefit_changes": "effective,change\n2022-07-01,4%"},
    {"benefit_level": {"2021": 1.04, "2022": 1.02, "2023": 1.0}},
    {"loss_load": 1.1},
    {"reinsurance_cost": 190, "reinsurance_base": 9500},
    {"reinsurance_base": 9500, "reinsurance_cost": 190},
    {"modification": _MODIFICATIONS, "projected_modification": 0.95},
    {"projected_modification": 0.95, "modification": _MODIFICATIONS},
    {"other_losses": {"2021": 300, "2022": 320, "2023": 350}},
    {"average_premium": 600},
    {"fixed_expense_ratio": None, "fixed_expense": 25},
    {"fixed_expense": None, "fixed_expense_ratio": 0.04},
    {"losses": None, "development": "link-ratios", "triangle": _TRIANGLE},
    {
        "losses": None,
        "development": "chain-ladder",
        "triangle": _MIDYEAR,
        "incomplete_origin": "to-date",
    },
    {"changes": None, "on_level": _RERATING, "policies": _CELLS},
    {"variable_expense_ratio": None, "expenses": _EXPENSES},
)
