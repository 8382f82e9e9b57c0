"""One HTML page that needs no other file, no script and no network."""

from __future__ import annotations

from html import escape
from pathlib import Path

from ratewright import Report, progress
from ratewright_reports._charts import charts
from ratewright_reports._record import record

_MOST_ROWS = 2000


def write_page(report: Report, folder: Path) -> None:
    title = escape(report.title or "Exhibits")
    style = Path(__file__).with_name("page.css").read_text(encoding="utf-8")
    contents = [
        f'<li><a href="#e{report.number(e)}">{escape(e.title)}</a></li>' for e in report.exhibits
    ]
    parts = [
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<link rel="icon" href="data:,"><title>{title}</title><style>{style}</style></head>',
        f"<body><h1>{title}</h1>",
        *(f'<p class="warning">Warning: {escape(each)}</p>' for each in report.warnings()),
        f"<nav><ol>{''.join(contents)}</ol></nav>",
        '<p class="facts">Inputs are <span class="input">blue</span>. '
        '<a href="#record">What made this report</a></p>',
    ]
    if notes := report.plain_notes():
        parts += ["<h2>Notes</h2>", *(f'<p class="note">{escape(note)}</p>' for note in notes)]
    for exhibit in progress(report.exhibits, "Page: exhibit"):
        pictures = "".join(f"<figure>{svg}</figure>" for svg in charts(exhibit))
        table = report.html(_MOST_ROWS, only=exhibit)
        parts.append(f'<article id="e{report.number(exhibit)}">{table}{pictures}</article>')
    parts.append('<h2 id="record">What made this report</h2>')
    for section, rows in record(report).items():
        items = "".join(f"<dt>{escape(name)}</dt><dd>{escape(value)}</dd>" for name, value in rows)
        parts.append(f"<h4>{section}</h4><dl>{items}</dl>")
    (folder / "report.html").write_text("\n".join([*parts, "</body></html>\n"]), encoding="utf-8")
