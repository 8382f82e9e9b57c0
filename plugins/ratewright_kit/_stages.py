"""The stages of an actuary's work, in order, by which the site lists techniques and problems."""

from __future__ import annotations

from collections.abc import Mapping

import attrs

from ratewright import Implementation, Method, Registry


@attrs.frozen
class Stage:
    """`plugins` are the bundled ones that do this work, and `topics` the corpus's, with titles."""

    title: str
    about: str
    plugins: tuple[str, ...] = ()
    topics: Mapping[str, str] = attrs.field(factory=dict, eq=False)


ANY_STUDY = Stage("Steps of any study", "Arithmetic between steps, and asking what if.")
OTHERS = Stage("Other work", "What other plugins add.")
STAGES = (
    Stage(
        "Records and rates",
        "Get the records into shape, and price each policy from a manual.",
        ("preparation", "rating"),
        {"rating": "Rating a policy"},
    ),
    Stage(
        "Exposure",
        "How much was written, earned and in force, and when.",
        ("exposure",),
        {"exposure": "Written and earned exposure", "ratios": "Basic ratios"},
    ),
    Stage(
        "Premium",
        "Restate past premium at today's rates, and at its final amount.",
        ("premium",),
        {
            "premium": "Written and earned premium",
            "on-level": "Premium at current rates",
            "premium-development": "Premium development",
        },
    ),
    Stage(
        "Losses",
        "Gather the claims, and adjust for large losses, catastrophes and changes in benefits.",
        ("losses",),
        {
            "loss-aggregation": "Gathering claims",
            "large-losses": "Large losses and catastrophes",
            "benefits": "Benefit changes",
            "claims-made": "Claims-made cover",
        },
    ),
    Stage(
        "Development",
        "How claims grow with age, which both a rate and a reserve depend on.",
        ("development",),
        {"loss-development": "Development factors", "diagnostics": "Diagnostics"},
    ),
    Stage(
        "Trend",
        "Carry premium and losses forward to the time when the new rates will be in force.",
        ("trend",),
        {"premium-trend": "Premium trend", "loss-trend": "Loss trend"},
    ),
    Stage(
        "Expenses and indication",
        "Add expenses and profit, and find the overall change in rates.",
        ("indication",),
        {"expenses": "Expenses and profit", "indication": "Overall indication"},
    ),
    Stage(
        "Credibility",
        "How far to trust thin experience, and what to trust in its place.",
        ("credibility",),
        {"credibility": "Credibility"},
    ),
    Stage(
        "Classification",
        "Share the overall rate among classes and territories.",
        ("classification",),
        {"classification": "One variable at a time", "multivariate": "Several variables at once"},
    ),
    Stage(
        "Limits and deductibles",
        "Price a layer of each claim.",
        ("limits",),
        {"limits-deductibles": "Limits and deductibles"},
    ),
    Stage(
        "Commercial risks",
        "Price one large risk from its own experience.",
        ("commercial",),
        {"commercial": "Commercial risks"},
    ),
    Stage(
        "Implementation",
        "Turn the selected changes into base rates and fees.",
        ("implementation",),
        {"implementation": "Base rates, fees and caps", "lifetime-value": "Lifetime value"},
    ),
    Stage(
        "Reserves",
        "Estimate the unpaid claims, select among the estimates, and watch how they hold.",
        ("reserving",),
        {"reserving": "Unpaid claims", "recoveries": "Recoveries", "monitoring": "Monitoring"},
    ),
    Stage(
        "Claim expenses and pure IBNR",
        "The unpaid cost of handling claims, and the claims that are not yet known.",
        ("claim-expenses",),
        {"alae": "Allocated expenses", "ulae": "Unallocated expenses"},
    ),
    Stage(
        "Reserve ranges",
        "How far the outcome may fall from the estimate.",
        ("stochastic",),
        {"stochastic": "Reserve ranges"},
    ),
    ANY_STUDY,
    OTHERS,
)


def stage_of(found: Implementation, registry: Registry) -> Stage:
    """An outside method stands with most of the bundled ones that have its interface."""
    by_plugin = {plugin: stage for stage in STAGES for plugin in stage.plugins}
    if found.plugin.bundled:
        return by_plugin.get(found.plugin.name, OTHERS)
    interface = found.method.interface()
    alike = [
        by_plugin.get(each.plugin.name, OTHERS)
        for each in registry.implementations
        if each.plugin.bundled and each.method.interface() is interface is not Method
    ]
    return max(alike, key=alike.count, default=OTHERS)


def stage_of_topic(topic: str) -> Stage:
    return next((stage for stage in STAGES if topic in stage.topics), OTHERS)
