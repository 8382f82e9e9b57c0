"""The site's pages about the corpus: the list of problems, the scoreboard, sources and errata."""

from __future__ import annotations

from collections.abc import Sequence

from ratewright import Case, Registry, Score
from ratewright_corpus import score_cases, scoreboard
from ratewright_kit._markup import bullets, figure, page, plain, table
from ratewright_kit._problem_page import problem_page
from ratewright_kit._stages import STAGES, stage_of_topic


def problem_pages(registry: Registry, cases: Sequence[Case]) -> dict[str, str]:
    scores = score_cases(cases, registry)
    first_run: dict[str, dict[str, Score]] = {case.id: {} for case in cases}
    for score in scores:
        first_run[score.case.id].setdefault(score.answer.id, score)
    pages = {f"{case.id}.md": problem_page(case, first_run[case.id], registry) for case in cases}
    sources = [folder / "SOURCES.md" for folder in registry.case_folders]
    return pages | {
        "index.md": _index(cases),
        "scoreboard.md": _scoreboard(scores, registry),
        "errata.md": _errata(cases),
        "sources.md": "\n\n".join(
            path.read_text(encoding="utf-8") for path in sources if path.exists()
        ),
    }


def _link(case: Case) -> str:
    return f"[{plain(case.id)}]({case.id}.md)"


def _index(cases: Sequence[Case]) -> str:
    parts = [
        f"{len(cases)} problems, model-transcribed from their [sources](sources.md). Each page "
        "asks the question, and keeps the solution folded until you want it."
    ]
    for stage in STAGES:
        here = [case for case in cases if stage_of_topic(case.topic) is stage]
        topics = dict.fromkeys([*stage.topics, *(case.topic for case in here)])
        parts.append(f"## {stage.title}" if here else "")
        for topic in topics:
            lines = [
                f"[{plain(c.study.title or c.id)}]({c.id}.md) <small>{plain(c.id)}</small>"
                for c in here
                if c.topic == topic
            ]
            title = plain(stage.topics.get(topic, topic))
            parts += [f"### {title}" if lines and title != stage.title else "", bullets(lines)]
    return page("Published problems", *parts)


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
                plain(s.answer.what),
                figure(s.answer.published),
                plain(s.reason or figure(s.computed)),
            )
            for s in scores
            if s.plugin == name and s.outcome in ("fail", "error")
        ]
        parts += [
            table(["Case", "Technique", "Figure missed", "Published", "Computed"], missed)
        ] * bool(missed)
    return "\n\n".join(parts)


def _errata(cases: Sequence[Case]) -> str:
    lines = [
        f"{_link(case)}, {plain(a.what)}: published as **{figure(a.published)}**, where the "
        f"givens make it **{figure(a.exact)}**. {plain(a.note)}"
        for case in cases
        for a in case.answers
        if a.agreement == "erratum"
    ]
    about = (
        "These figures, as we saw them, do not follow from their own givens. Where a source was "
        "read through a third party, the slip may be the third party's. Each case's page has the "
        "full working."
    )
    return page("Figures that do not follow", about, bullets(lines))
