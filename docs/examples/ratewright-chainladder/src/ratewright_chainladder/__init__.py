"""The `chainladder` package behind ratewright's interfaces, so that the corpus can score it.

`chainladder` is imported when a method runs, since that takes seconds.
"""

from importlib import metadata

from ratewright import Method, hookimpl
from ratewright_chainladder._development import LinkRatios, Mack
from ratewright_chainladder._premium import Parallelogram
from ratewright_chainladder._reserving import Benktander, BornhuetterFerguson, CapeCod, ChainLadder

__all__: list[str] = []

API_VERSION = 1
ABOUT = (
    f"It wraps chainladder {metadata.version('chainladder')}. An unsupported run may be a limit "
    "of the adapter and not of the package."
)


@hookimpl
def register_methods() -> list[type[Method]]:
    return [LinkRatios, ChainLadder, BornhuetterFerguson, Benktander, CapeCod, Mack, Parallelogram]
