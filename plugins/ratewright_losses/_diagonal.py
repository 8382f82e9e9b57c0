"""The check that losses are by period, and not by age too."""

from __future__ import annotations

from ratewright import (
    Figures,
    InputError,
)


def refuse_triangle(losses: Figures) -> None:
    others = [key for key in losses.keys if key != "age"]
    if losses.time_key and "age" in losses.keys and losses.frame[others].is_duplicated().any():
        cause = "it is a triangle, where figures by period are wanted"
        raise InputError(cause, where=losses.name, fix="Give its last diagonal (.latest).")
