"""Finds the plugins, and keeps a broken one from stopping the rest."""

from __future__ import annotations

import contextlib
import functools
import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import attrs
import pluggy

from ratewright._base.ambient import Ambient
from ratewright._base.errors import InputError, UnknownNameError, some
from ratewright._exhibits.plotting import Plotter, plotters
from ratewright._methods.hooks import API_VERSION, Command, Hooks, Law, Reader, Writer
from ratewright._methods.installed import entry_points, normalised
from ratewright._tables import surroundings

if TYPE_CHECKING:
    from ratewright._methods.method import Method

GROUP = "ratewright"
BUILT_IN_STEPS = ("formula", "goal-seek", "sensitivity")
_OFFERS: dict[str, type] = {
    "methods": type,
    "commands": Command,
    "readers": Reader,
    "writers": Writer,
    "plotters": Plotter,
    "cases": Path,
    "laws": Law,
}


@attrs.frozen(eq=False)
class Plugin:
    """An installed plugin and what it offers, or the `problem` that keeps it out.

    `module` imports it, when it is first needed. `hints` are the commands, techniques and file
    suffixes for which it should be asked first, which saves importing the others.
    """

    name: str
    module: Callable[[], object]
    distribution: str = ""
    version: str = ""
    hints: tuple[str, ...] = ()

    @property
    def bundled(self) -> bool:
        return self.distribution == "ratewright"

    @property
    def offers(self) -> Mapping[str, tuple[Any, ...]]:
        return self._tried[0]

    @property
    def problem(self) -> str:
        return self._tried[1]

    @property
    def about(self) -> str:
        """The module's `ABOUT`: a line for the scoreboard, such as a wrapped library's version."""
        return self._tried[2]

    @functools.cached_property
    def _tried(self) -> tuple[Mapping[str, tuple[Any, ...]], str, str]:
        try:
            # What a plugin prints as it loads must not get into a command's results.
            with contextlib.redirect_stdout(sys.stderr):
                loaded = self.module()
                return _offers(loaded), "", str(getattr(loaded, "ABOUT", ""))
        except (Exception, SystemExit) as error:
            problem = f"{type(error).__name__}: {' '.join(str(error).split())}"
            print(f"ratewright: the plugin '{self.name}' is left out. {problem}", file=sys.stderr)
            return {}, problem, ""


@attrs.frozen
class Implementation:
    """One plugin's class for a technique.

    Attributes:
        method: The class.
        plugin: The plugin that offers it, with its `name`, `distribution` and `version`, and
            whether it is `bundled`.
    """

    method: type[Method]
    plugin: Plugin

    @property
    def technique(self) -> str:
        """The technique that the class implements."""
        return self.method.technique


def _bundled_first(plugins: Iterable[Plugin]) -> tuple[Plugin, ...]:
    return tuple(sorted(plugins, key=lambda plugin: not plugin.bundled))


@attrs.frozen(eq=False)
class Registry:
    """Everything that a set of plugins offers. The bundled ones come first, and win any tie."""

    plugins: tuple[Plugin, ...] = attrs.field(converter=_bundled_first)
    preferred: Implementation | None = None

    @classmethod
    def discover(cls, disabled: Iterable[str] = ()) -> Registry:
        """Load the entry points, but for those named here or in `RATEWRIGHT_DISABLE`.

        The name `outside` turns off every plugin that is not bundled.
        """
        listed = re.split(r"[,\s]+", os.environ.get("RATEWRIGHT_DISABLE", ""))
        off = {normalised(name) for name in (*disabled, *listed) if name}
        plugins = []
        for point in entry_points(GROUP):
            plugin = Plugin(point.name, point.load, point.distribution, point.version, point.hints)
            names = [point.name] if plugin.bundled else [point.name, point.distribution, "outside"]
            if not off & set(map(normalised, names)):
                plugins.append(plugin)
        for plugin in plugins:
            # An outside plugin is tried at once, so that a broken one is always reported.
            _ = plugin.bundled or plugin.offers
        return cls(plugins)

    @classmethod
    @functools.cache
    def installed(cls) -> Registry:
        """The installed plugins, found once. Each broken one is reported on stderr."""
        return cls.discover()

    def with_plugin(self, name: str, module: object) -> Registry:
        """Add a plugin that is not installed: any object with `hookimpl` functions."""
        return attrs.evolve(self, plugins=[*self.plugins, Plugin(name, lambda: module)])

    def preferring(self, implementation: Implementation) -> Registry:
        """A registry in which this is the default for its technique."""
        return attrs.evolve(self, preferred=implementation)

    def _all(self, kind: str) -> list[Any]:
        return [offer for plugin in self.plugins for offer in plugin.offers.get(kind, ())]

    def _likeliest(self, kind: str, wanted: str) -> Iterator[tuple[Any, Plugin]]:
        """Offers, from as few plugins as the caller needs. No two bundled ones offer the same."""
        for plugin in sorted(self.plugins, key=lambda p: (not p.bundled, wanted not in p.hints)):
            yield from ((offer, plugin) for offer in plugin.offers.get(kind, ()))

    @property
    def implementations(self) -> list[Implementation]:
        """Every plugin's classes."""
        return [
            Implementation(method, plugin)
            for plugin in self.plugins
            for method in plugin.offers.get("methods", ())
        ]

    @property
    def commands(self) -> list[Command]:
        """Every plugin's commands."""
        return self._all("commands")

    def command(self, name: str) -> Command | None:
        """The command of that name, if a plugin has one."""
        return next((c for c, _ in self._likeliest("commands", name) if c.name == name), None)

    @property
    def writers(self) -> list[Writer]:
        """Every plugin's writers."""
        return self._all("writers")

    @property
    def plotters(self) -> list[Plotter]:
        """Outside ones first, since the bundled one has some picture of nearly anything."""
        return self._all("plotters")[::-1]

    @property
    def case_folders(self) -> list[Path]:
        """Every plugin's folders of cases."""
        return self._all("cases")

    @property
    def laws(self) -> list[Law]:
        """The laws that plugins add."""
        return self._all("laws")

    def implementation(self, technique: str, plugin: str | None = None) -> Implementation:
        """The bundled class for a technique, or the named plugin's."""
        if plugin is None and self.preferred is None:
            for method, owner in self._likeliest("methods", technique):
                if owner.bundled and method.technique == technique:
                    return Implementation(method, owner)
        everything = self.implementations
        found = [each for each in everything if each.technique == technique]
        if not found:
            raise UnknownNameError("technique", technique, sorted(e.technique for e in everything))
        if plugin is not None:
            for each in found:
                if each.plugin.name == plugin:
                    return each
            raise UnknownNameError(
                f"{technique} in a plugin", plugin, (e.plugin.name for e in found)
            )
        if self.preferred is not None and self.preferred.technique == technique:
            return self.preferred
        if len(found) > 1 and not found[0].plugin.bundled:
            names = some(each.plugin.name for each in found)
            raise InputError(f"{technique} is offered by {names}", fix="Say which with plugin.")
        return found[0]

    def reader(self, path: Path) -> Reader:
        """The reader for a file's suffix. A folder's suffix is `/`."""
        suffix = "/" if path.is_dir() else path.suffix.lower()
        for reader, _ in self._likeliest("readers", suffix.lstrip("./") or "folder"):
            if suffix in reader.suffixes:
                return cast(Reader, reader)
        known = [s for reader in self._all("readers") for s in reader.suffixes if len(s) > 1]
        raise UnknownNameError("reader for files ending in", suffix, known)


# Ambient, because a nested method is found by its name while the outer one is being made.
_current: Ambient[Registry] = Ambient("registry", Registry.installed)
surroundings.readers.default = Registry.installed
plotters.default = lambda: current_registry().plotters


def current_registry() -> Registry:
    """The registry of the study or command that is running, or else the installed plugins."""
    return _current.get()


@contextlib.contextmanager
def using_registry(registry: Registry) -> Iterator[None]:
    with _current.using(registry), surroundings.readers.using(registry):
        yield


def _offers(module: object) -> dict[str, tuple[Any, ...]]:
    wanted = getattr(module, "API_VERSION", API_VERSION)
    if wanted != API_VERSION:
        raise ValueError(f"it wants version {wanted} of the plugin API, and this is {API_VERSION}")
    manager = pluggy.PluginManager(GROUP)
    manager.add_hookspecs(Hooks)
    manager.register(module)
    manager.check_pending()
    offers = {}
    for kind, expected in _OFFERS.items():
        answers = getattr(manager.hook, f"register_{kind}")()
        offers[kind] = tuple(offer for answer in answers for offer in answer)
        for offer in offers[kind]:
            if not isinstance(offer, expected):
                raise TypeError(f"register_{kind} gave {offer!r}, not a {expected.__name__}")
    for method in offers["methods"]:
        # `Method` finds nested methods through the registry, so the registry cannot import it.
        if not hasattr(method, "_check_on_offer"):
            raise TypeError(f"{method.__name__} is not a subclass of Method or of an interface")
        method._check_on_offer()
    if not any(offers.values()):
        raise ValueError("it offers nothing; is @hookimpl missing from its register_ functions?")
    return offers
