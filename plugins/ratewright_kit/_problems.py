"""The catalogue's pages about the corpus: each problem, the scoreboard, sources and errata."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape

from ratewright import Case, Registry, Report, Score
from ratewright_corpus import score_cases, scoreboard
from ratewright_kit._catalogue import credit, exhibits, table


def problem_pages(registry: Registry, cases: Sequence[Case]) -> dict[str, str]:
    scores = score_cases(cases, registry)
    first_run: dict[str, dict[str, Score]] = {case.id: {} for case in cases}
    for score in scores:
        first_run[score.case.id].setdefault(score.answer.id, score)
    pages = {f"{case.id}.md": _problem(case, first_run[case.id], registry) for case in cases}
    listed = [
        "# Published problems",
        f"{len(cases)} problems, model-transcribed from their [sources](sources.md).",
    ]
    for topic in dict.fromkeys(case.topic for case in cases):
        rows = [(_link(case), escape(case.study.title)) for case in cases if case.topic == topic]
        listed += [f"## {topic}", table(["Case", "Problem"], rows)]
    sources = [folder / "SOURCES.md" for folder in registry.case_folders]
    return pages | {
        "index.md": "\n\n".join(listed),
        "scoreboard.md": _scoreboard(scores, registry),
        "errata.md": _errata(cases),
        "sources.md": "\n\n".join(
            path.read_text(encoding="utf-8") for path in sources if path.exists()
        ),
    }


def _link(case: Case) -> str:
    return f"[{case.id}]({case.id}.md)"


def _figure(value: object) -> str:
    return f"{value:,.10g}" if isinstance(value, float) else str(value)


def _problem(case: Case, scores: dict[str, Score], registry: Registry) -> str:
    known = {each.technique for each in registry.implementations}
    used = ", ".join(f"[{t}](../catalogue/{t}.md)" for t in case.study.techniques if t in known)
    text = case.study.path.read_text(encoding="utf-8") if case.study.path else ""
    start = min((text.index(mark) for mark in ("[given", "[[step]]") if mark in text), default=0)
    parts = [
        "---\nsearch:\n  exclude: true\n---",
        f"# {escape(case.study.title or case.id)}",
        f"Case `{case.id}`. [Source](sources.md): {credit(case)}. Techniques: {used}.",
        escape(case.task),
        "\n".join(f"- {escape(each)}" for each in case.assumes),
        f"## Givens and steps\n\n```toml\n{text[start:].partition('[[answer]]')[0].strip()}\n```",
    ]
    if all(score.outcome in ("pass", "fail") for score in scores.values()):
        parts += ["## Working", exhibits(Report(case.study.run(registry).results), pictures=False)]
    rows = [
        (
            escape(a.what),
            _figure(a.published),
            _figure(scores[a.id].computed) if a.id in scores else "not checked",
            scores[a.id].outcome if a.id in scores else "",
            escape(" ".join(filter(None, [a.note, a.omitted]))),
        )
        for a in case.answers
    ]
    parts += ["## Answers", table(["Figure", "Published", "Computed", "Outcome", "Note"], rows)]
    wrong = [
        f"- {escape(m.what)}" + f" It gives {_figure(m.value)}." * (m.value is not None)
        for m in case.mistakes
    ]
    return "\n\n".join([*parts, *(["## Mistakes to avoid", "\n".join(wrong)] if wrong else [])])


def _scoreboard(scores: Sequence[Score], registry: Registry) -> str:
    parts = [
        "# Scoreboard",
        "Counts of runs, from `ratewright corpus run` as this page was built. A case is run once "
        "with the bundled classes, and once for each other implementation of a technique that it "
        "names. A run is unsupported if the implementation lacks an option or a column that the "
        "case needs.",
    ]
    packages = {p.name: p for p in registry.plugins} | {
        p.distribution: p for p in registry.plugins if p.bundled
    }
    for (name,), board in scoreboard(scores).partition_by("plugin", as_dict=True).items():
        plugin = packages[str(name)]
        parts += [f"## {name}", f"Package {plugin.distribution} {plugin.version}. {plugin.about}"]
        parts.append(
            table(
                [column.capitalize() for column in board.columns[1:]], board.drop("plugin").rows()
            )
        )
        missed = [
            (
                _link(s.case),
                s.technique,
                escape(s.answer.what),
                _figure(s.answer.published),
                escape(s.reason or _figure(s.computed)),
            )
            for s in scores
            if s.plugin == name and s.outcome in ("fail", "error")
        ]
        parts += [
            table(["Case", "Technique", "Figure missed", "Published", "Computed"], missed)
        ] * bool(missed)
    return "\n\n".join(parts)


def _errata(cases: Sequence[Case]) -> str:
    rows = [
        (_link(case), escape(a.what), _figure(a.published), _figure(a.exact), escape(a.note))
        for case in cases
        for a in case.answers
        if a.agreement == "erratum"
    ]
    about = (
        "These figures, as we saw them, do not follow from their own givens. Where a source was "
        "read through a third party, the slip may be the third party's. Each case's page has the "
        "full working."
    )
    header = ["Case", "Figure", "Published", "From the givens", "Why"]
    return f"# Figures that do not follow\n\n{about}\n\n{table(header, rows)}"
