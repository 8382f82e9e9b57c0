"""Pictures of results."""

from ratewright import Exhibit


def charts(result: Exhibit) -> list[str]:
    return []
