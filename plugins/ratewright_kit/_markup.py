"""The pieces of Markdown and HTML that the site's pages share."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from html import escape

from ratewright import Case, Exhibit, Report
from ratewright_reports import charts


def plain(text: object) -> str:
    """Someone's words, which Markdown must not take for emphasis, a link, a cell or a formula."""
    safe = escape(" ".join(str(text).split()), quote=False)
    return re.sub(r"[\\`*_\[\]|$]", lambda found: f"&#{ord(found[0])};", safe)


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(
        "| " + " | ".join(str(c).replace("|", "&#124;") for c in line) + " |" for line in lines
    )


def bullets(lines: Iterable[str]) -> str:
    return "\n".join(f"- {line}" for line in lines)


def code(text: str, language: str) -> str:
    # A fence must be longer than any run of backticks inside it.
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", text))])
    return f"{fence}{language}\n{text.strip(chr(10))}\n{fence}"


def folded(summary: str, *parts: str) -> str:
    """Markdown is not read inside an element, so `with_folds` makes the element afterwards."""
    return "\n\n".join([f"<!-- fold: {summary} -->", *filter(None, parts), "<!-- end fold -->"])


def with_folds(html: str) -> str:
    html = re.sub(r"<!-- fold: (.*?) -->", r"<details><summary>\1</summary>", html)
    return html.replace("<!-- end fold -->", "</details>")


def column_name(name: str) -> str:
    """A name as code, which a narrow table may break after an underscore."""
    return f"<code>{plain(name).replace(plain('_'), plain('_') + '<wbr>')}</code>"


def page(title: str, *parts: str, settings: str = "") -> str:
    head = [f"---\n{settings}\n---"] if settings else []
    return "\n\n".join([*head, f"# {title}", *filter(None, parts)])


def block(html: str) -> str:
    """HTML on one line, which Markdown leaves alone."""
    one_line = " ".join(html.splitlines())
    return f'<div class="exhibits" data-search-exclude>{one_line}</div>' if html else ""


def figures(pictures: Iterable[str]) -> str:
    return "".join(f"<figure>{svg}</figure>" for svg in pictures)


def exhibits(
    report: Report,
    only: Iterable[Exhibit] | None = None,
    *,
    pictures: bool = True,
    most_rows: int | None = None,
) -> str:
    """A report's exhibits, each followed by its pictures."""
    return block(
        "".join(
            report.html(most_rows, only=each) + figures(charts(each) if pictures else [])
            for each in (report.exhibits if only is None else only)
        )
    )


def credit(case: Case) -> str:
    return plain("; ".join(case.source.values()))


def figure(value: object) -> str:
    return f"{value:,.10g}" if isinstance(value, float) else str(value)
