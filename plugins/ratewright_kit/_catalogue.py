"""The catalogue: a page for each technique, its two indexes, and the glossary."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import Path

from ratewright import Case, Implementation, Lesson, Method, Registry
from ratewright_kit._markup import bullets, page, plain
from ratewright_kit._stages import ANY_STUDY, STAGES, stage_of
from ratewright_kit._technique_page import technique_page


def technique_pages(registry: Registry, cases: Sequence[Case]) -> dict[str, str]:
    makers: dict[str, list[Implementation]] = {}
    for found in registry.implementations:
        makers.setdefault(found.technique, []).append(found)
    leading = {name: found[0] for name, found in makers.items()}
    lessons = {name: Lesson.of(found.method) for name, found in leading.items()}
    lessons |= Lesson.built_in()
    pages = {
        f"{name}.md": technique_page(lesson, makers.get(name, []), cases, registry)
        for name, lesson in lessons.items()
    }
    return pages | {
        "index.md": _by_work(lessons, leading, registry),
        "interfaces.md": _by_interface(lessons, leading),
        "glossary.md": Path(__file__).with_name("glossary.md").read_text(encoding="utf-8"),
    }


def _listed(lessons: Iterable[Lesson]) -> str:
    return bullets(f"**[{plain(e.title)}]({e.technique}.md).** {e.summary}" for e in lessons)


def _by_work(
    lessons: dict[str, Lesson], leading: dict[str, Implementation], registry: Registry
) -> str:
    stages = {name: stage_of(found, registry) for name, found in leading.items()}
    parts = [
        f"{len(leading)} techniques, in the order of the work: first a rate, then a reserve. Each "
        "page says when to use one, works a small example, and lists what it takes and gives. The "
        "[glossary](glossary.md) explains the terms, and they are also listed "
        "[by interface](interfaces.md)."
    ]
    for stage in STAGES:
        if members := [e for name, e in lessons.items() if stages.get(name, ANY_STUDY) is stage]:
            parts += [f"## {stage.title}", stage.about, _listed(members)]
    return page("Techniques", *parts)


def _by_interface(lessons: dict[str, Lesson], leading: dict[str, Implementation]) -> str:
    groups: dict[type[Method], list[Lesson]] = {}
    for name, found in leading.items():
        groups.setdefault(found.method.interface(), []).append(lessons[name])
    parts = ["Methods of one interface can stand in for each other."]
    for interface in sorted(groups, key=lambda each: (each is Method, each.__name__)):
        about = "Each of these stands alone." if interface is Method else interface.summary()
        parts += [f"## {interface.__name__}", about, _listed(groups[interface])]
    return page("Techniques by interface", *parts)
