"""Selected factors, beside the indicated ones."""

from __future__ import annotations

from ratewright import Exhibit, Keyed


def with_selections(sheet: Exhibit, selected: Keyed | None, name: str) -> Exhibit:
    if selected is not None:
        sheet = sheet.take("selected", selected, "Selected", "factor", missing="override")
    text = "indicated" if selected is None else "first_known(selected, indicated)"
    return sheet.formula(name, text, format="factor", shown=selected is not None).with_answer(name)
