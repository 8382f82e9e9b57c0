"""One published problem's page: the question and its givens, with the solution folded below."""

from __future__ import annotations

import csv
import io
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any

from ratewright import Case, Lesson, Registry, Report, Score
from ratewright_corpus import problem
from ratewright_kit._markup import (
    block,
    bullets,
    code,
    credit,
    exhibits,
    figure,
    folded,
    page,
    plain,
    table,
)

_ACRONYMS = "alae|cdf|ibnr|ilf|lae|ulae"


def problem_page(case: Case, scores: Mapping[str, Score], registry: Registry) -> str:
    """The question is the exported one, so that it gives away no more than the export does."""
    asked = problem(case)
    questions = [_asked(each["part"], each["what"]) for each in asked["questions"]]
    solved = all(score.outcome in ("pass", "fail") for score in scores.values())
    wrong = [
        _asked(each.part, each.what)
        + ("" if each.value is None else f" It gives {plain(figure(each.value))}.")
        for each in case.mistakes
    ]
    return page(
        plain(case.study.title or case.id),
        f"<small>Case `{case.id}`. [Source](sources.md): {credit(case)}. "
        "[All problems](index.md).</small>",
        "## Question",
        plain(asked["task"]),
        bullets(map(plain, asked["assumes"])),
        block(_givens(asked["given"])),
        "Find:",
        "\n".join(f"1. {each}" for each in questions),
        "## Solution",
        folded("The working", *_working(case, registry)) if solved else "",
        folded("The answers", _answers(case, scores)),
        folded("Mistakes to avoid", bullets(wrong)) if wrong else "",
        folded("The study that solves it", code(_study(case), "toml")),
        # Without the side bars, a wide exhibit has the whole window.
        settings="search:\n  exclude: true\nhide: [navigation, toc]",
    )


def _asked(part: str, what: str) -> str:
    return plain(f"({part}) {what}" if part else what)


def _in_words(name: str) -> str:
    words = re.sub(rf"\b({_ACRONYMS})\b", lambda found: found[0].upper(), name.replace("_", " "))
    return words[:1].upper() + words[1:]


def _grid(caption: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    words = {
        place
        for row in rows
        for place, cell in enumerate(row)
        if not place or not re.fullmatch(r"[-+\d.,%e ]*", cell)
    }

    def line(tag: str, cells: Iterable[str]) -> str:
        marked = (
            f'<{tag} class="{"words" if place in words else "number"}">{escape(cell)}</{tag}>'
            for place, cell in enumerate(cells)
        )
        return f"<tr>{''.join(marked)}</tr>"

    head = f"<thead>{line('th', header)}</thead>"
    body = f"<tbody>{''.join(line('td', row) for row in rows)}</tbody>"
    title = f"<h4>{escape(caption)}</h4>" if caption else ""
    return f'{title}<div class="grid"><table>{head}{body}</table></div>'


def _value(value: Any) -> str:
    if isinstance(value, Mapping):
        return "; ".join(f"{key}: {_value(each)}" for key, each in value.items())
    if isinstance(value, list):
        return ", ".join(map(_value, value))
    return {True: "yes", False: "no"}[value] if isinstance(value, bool) else str(value)


def _givens(given: Mapping[str, Any]) -> str:
    single, tables = [], []
    for name, value in given.items():
        if isinstance(value, str) and "\n" in value:
            header, *rows = [row for row in csv.reader(io.StringIO(value)) if row]
            tables.append(_grid(_in_words(name), [*map(_in_words, header)], rows))
        else:
            single.append((_in_words(name), _value(value)))
    return "".join([_grid("", ["Given", "Value"], single) if single else "", *tables])


def _working(case: Case, registry: Registry) -> list[str]:
    """Each step after those that it draws on, with the exhibits that are first needed there."""
    results = case.study.run(registry).results
    report = Report(results)
    seen: set[int] = set()
    in_order = [each for result in results.values() for each in result.working(seen)]
    place = {id(each): number for number, each in enumerate(in_order)}
    titles = {name: lesson.title for name, lesson in Lesson.built_in().items()}
    titles |= {each.technique: each.method.title() for each in reversed(registry.implementations)}
    waiting, parts = list(report.exhibits), []
    for name in sorted(results, key=lambda name: place.get(id(results[name]), len(place))):
        behind = {id(each) for each in results[name].working()}
        if own := [each for each in waiting if id(each) in behind]:
            waiting = [each for each in waiting if id(each) not in behind]
            technique = case.study.steps[name]["technique"]
            link = f"[{plain(titles[technique])}](../catalogue/{technique}.md)"
            parts.append(f"**Step `{name}`: {link}**\n\n{exhibits(report, own)}")
    return [*parts, exhibits(report, waiting)]


def _answers(case: Case, scores: Mapping[str, Score]) -> str:
    rows = []
    for answer in case.answers:
        score = scores.get(answer.id)
        failed = score is not None and score.outcome != "pass"
        said = [
            answer.note,
            answer.omitted,
            f"Outcome: {score.outcome}." if score and failed else "",
        ]
        note = plain(" ".join(filter(None, said)))
        rows.append(
            (
                _asked(answer.part, answer.what) + (f"<br><small>{note}</small>" if note else ""),
                figure(answer.published),
                "not checked" if score is None else figure(score.computed),
            )
        )
    return table(["Figure", "Published", "Computed"], rows)


def _study(case: Case) -> str:
    """The case's file without its question and answers, which runs as it stands."""
    text = case.study.path.read_text(encoding="utf-8-sig") if case.study.path else ""
    head = "format = 1\n"
    if "by" in case.study.content:
        head += f"by = {json.dumps(case.study.content['by'], ensure_ascii=False)}\n"
    pieces = re.split(r"(?m)^(?=\[+(?:given|step|answer|mistake|source)\b)", text)
    kept = [piece for piece in pieces if re.match(r"\[+(given|step)\b", piece)]
    return f"{head}\n{''.join(kept)}"
