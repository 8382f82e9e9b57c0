"""Preparing a table inside a study, where a reviewer sees each operation."""

from ratewright import Method, hookimpl
from ratewright_preparation._prepare import Prepare

__all__ = ["Prepare"]


@hookimpl
def register_methods() -> list[type[Method]]:
    return [Prepare]
