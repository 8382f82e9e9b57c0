"""A case as a problem to be solved: what is given and what is asked, with no steps or answers."""

from __future__ import annotations

from typing import Any

from ratewright import Case


def _refers(value: Any) -> bool:
    """Whether a given is worked out from others, and so is part of the solution."""
    if isinstance(value, dict | list):
        return any(map(_refers, value.values() if isinstance(value, dict) else value))
    return isinstance(value, str) and value.startswith("=")


def problem(case: Case) -> dict[str, Any]:
    """What `corpus export` prints for one case. A given that is a table is CSV text."""
    given = {
        name: value.get("rows", value) if isinstance(value, dict) else value
        for name, value in case.study.givens.items()
        if not _refers(value)
    }
    return {
        "case": case.id,
        "topic": case.topic,
        "source": dict(case.source),
        "task": case.task,
        "assumes": list(case.assumes),
        "given": given,
        "questions": [
            {"answer": a.id, "part": a.part, "what": a.what, "unit": a.unit} for a in case.answers
        ],
    }
