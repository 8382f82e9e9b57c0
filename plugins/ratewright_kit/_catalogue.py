"""The catalogue's pages about techniques, written from the registered classes."""

from __future__ import annotations

import inspect
from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

from ratewright import Case, Implementation, Registry, Report
from ratewright_reports import charts

_MOST_ROWS = 40


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(
        "| " + " | ".join(str(c).replace("|", "&#124;") for c in line) + " |" for line in lines
    )


def exhibits(report: Report, pictures: bool = True) -> str:
    """A report's exhibits and pictures as one block of HTML, which Markdown leaves alone."""
    blocks = [
        report.html(_MOST_ROWS, only=e)
        + "".join(f"<figure>{svg}</figure>" for svg in (charts(e) if pictures else []))
        for e in report.exhibits
    ]
    return (
        '<div class="exhibits" data-search-exclude>'
        + " ".join("".join(blocks).splitlines())
        + "</div>"
    )


def credit(case: Case) -> str:
    return escape("; ".join(case.source.values()), quote=False)


def technique_pages(registry: Registry, cases: Sequence[Case]) -> dict[str, str]:
    by_technique: dict[str, list[Implementation]] = {}
    for found in registry.implementations:
        by_technique.setdefault(found.technique, []).append(found)
    pages = {f"{name}.md": _page(found, cases, registry) for name, found in by_technique.items()}
    leading = [found[0] for found in by_technique.values()]
    published = {
        name: sum(name in case.study.techniques for case in cases) for name in by_technique
    }
    topics = _index(
        leading, published, lambda found: found.plugin.name.replace("-", " ").capitalize()
    )
    interfaces = _index(leading, published, lambda found: found.method.interface().__name__)
    count = f"{len(leading)} techniques; also [by interface](interfaces.md)."
    pages["index.md"] = f"# Techniques by topic\n\n{count}\n\n{topics}"
    alike = "Methods of one interface can stand in for each other."
    pages["interfaces.md"] = f"# Techniques by interface\n\n{alike}\n\n{interfaces}"
    return pages


def _index(leading: Sequence[Implementation], published: dict[str, int], heading: Any) -> str:
    groups: dict[str, list[Implementation]] = {}
    for found in leading:
        groups.setdefault(heading(found), []).append(found)
    sections = []
    for title, members in sorted(groups.items()):
        interface = members[0].method.interface()
        about = f"{interface.summary()}\n\n" if interface.__name__ == title != "Method" else ""
        rows = [
            (f"[{e.technique}]({e.technique}.md)", e.method.summary(), published[e.technique] or "")
            for e in members
        ]
        sections.append(
            f"## {title}\n\n{about}{table(['Technique', 'What it does', 'Cases'], rows)}"
        )
    return "\n\n".join(sections)


def _page(implementations: list[Implementation], cases: Sequence[Case], registry: Registry) -> str:
    cls = implementations[0].method
    parts = [
        "---\nsearch:\n  boost: 3\n---",
        f"# {cls.title()}",
        inspect.cleandoc(cls.__doc__ or ""),
    ]
    facts = f"Technique `{cls.technique}`, interface `{cls.interface().__name__}`."
    parts.append(facts + (f" See {cls.reference}." if cls.reference else ""))
    for title, parameters in (("Inputs", cls.inputs()), ("Options", cls.options())):
        rows = [
            (f"`{p.name}`", p.meaning, "; ".join(filter(None, [p.accepts, p.status])))
            for p in parameters.values()
        ]
        if rows:
            parts += [f"## {title}", table(["Name", "Meaning", "Takes"], rows)]
        for parameter in (p for p in parameters.values() if p.columns):
            columns = [(f"`{name}`", told) for name, told in parameter.columns.items()]
            parts.append(table([f"Column of `{parameter.name}`", "Meaning"], columns))
    if results := [(f"`{name}`", told) for name, told in cls.declared_results().items()]:
        parts += ["## Result", table(["Column or part", "Meaning"], results)]
    if cls.example:
        report = cls.example_study().run(registry.preferring(implementations[0]))
        text = inspect.cleandoc(cls.example)
        text = text if text.startswith("format") else f"format = 1\n{text}"
        study = f"```toml\n{text}\n```"
        parts += [
            "## Example",
            "The data is invented. Save this as `study.toml` and run `ratewright run study.toml`.",
            study,
            exhibits(report),
        ]
    named = [case for case in cases if cls.technique in case.study.techniques]
    listed = [(f"[{c.id}](../problems/{c.id}.md)", escape(c.study.title), credit(c)) for c in named]
    parts += [
        "## Published cases",
        table(["Case", "Problem", "Source"], listed)
        if named
        else "There is no published case yet.",
    ]
    makers = [
        (
            e.plugin.name,
            f"{e.plugin.distribution} {e.plugin.version}",
            f"`{e.method.__module__.partition('._')[0]}.{e.method.__name__}`",
        )
        for e in implementations
    ]
    return "\n\n".join(
        [*parts, "## Implementations", table(["Plugin", "Package", "Class"], makers)]
    )
