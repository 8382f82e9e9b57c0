"""kit."""

from ratewright import Method, hookimpl

__all__: list[str] = []


@hookimpl
def register_methods() -> list[type[Method]]:
    return []
