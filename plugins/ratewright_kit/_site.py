"""MkDocs hooks: adds the catalogue, fills in real output, and turns formulas into MathML."""

from __future__ import annotations

import contextlib
import html
import io
import re
import shlex
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any

from latex2mathml.converter import convert
from mkdocs.exceptions import PluginError
from mkdocs.structure.files import File, Files

from ratewright import Case, Registry, Report, Study, cli
from ratewright_kit._catalogue import technique_pages
from ratewright_kit._markup import code, exhibits, with_folds
from ratewright_kit._problems import problem_pages

_FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)
_LINK_ELSEWHERE = re.compile(r"\[([^\[\]]+)\]\(\.\./([^)#]+\.md)[^)]*\)")
# A worked study reads thousands of records, which its page need not list.
_MOST_ROWS = 40


def on_files(files: Files, config: Any) -> Files:
    registry = Registry.installed()
    cases = Case.installed(registry)
    folders = {
        "catalogue": technique_pages(registry, cases),
        "problems": problem_pages(registry, cases),
    }
    made = {
        f"{folder}/{name}": text
        for folder, pages in folders.items()
        for name, text in pages.items()
    }
    made["exhibits.css"] = Path(__file__).with_name("exhibits.css").read_text(encoding="utf-8")

    def where_present(link: re.Match[str]) -> str:
        """A catalogue that is built on its own has no manual to link to, and perhaps no corpus."""
        return link[0] if link[2] in made or files.get_file_from_path(link[2]) else link[1]

    for name, text in made.items():
        file = File(name, None, config.site_dir, config.use_directory_urls)
        file.content_string = _LINK_ELSEWHERE.sub(where_present, text)
        files.append(file)
    return files


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    """Put real output in place of `<!-- run: STUDY [STEP ...] -->` and `<!-- command: ... -->`.

    A study is found beside the page, and a command's files in `examples/data` beside it.
    """

    def output(marker: re.Match[str]) -> str:
        folder, words = Path(page.file.abs_src_path).parent, shlex.split(marker[2])
        if marker[1] == "run":
            return _study(folder / words[0], words[1:])
        out, err = io.StringIO(), io.StringIO()
        with (
            contextlib.chdir(folder / "examples" / "data"),
            redirect_stdout(out),
            redirect_stderr(err),
        ):
            if cli.main(words):
                raise PluginError(f"{page.file.src_uri}: {marker[2]} failed. {err.getvalue()}")
        return f"```text\n$ ratewright {marker[2]}\n{out.getvalue().rstrip()}\n```"

    return re.sub(r"^<!-- (run|command): (.*?) -->$", output, markdown, flags=re.MULTILINE)


def _study(path: Path, steps: list[str]) -> str:
    results = Study.read(path).run().results
    if steps:
        chosen = Report({step: results[step] for step in steps}, working=False)
        return exhibits(chosen, most_rows=_MOST_ROWS)
    text = code(path.read_text(encoding="utf-8").strip(), "toml")
    return f"{text}\n\n{exhibits(Report(results), most_rows=_MOST_ROWS)}"


def on_page_content(content: str, page: Any, **_: Any) -> str:
    """MathML needs no script or font from the network."""

    def as_mathml(formula: re.Match[str]) -> str:
        block = formula[1] == "div"
        mathml = convert(html.unescape(formula[2]), display="block" if block else "inline")
        # The converter lets an unknown macro, or the `aligned` environment, through as text.
        if re.search(r">\\[A-Za-z]|<mi>&</mi>", mathml):
            raise PluginError(f"{page.file.src_uri}: this formula cannot be shown: {formula[2]}")
        return f'<div class="formula">{mathml}</div>' if block else str(mathml)

    return _FORMULA.sub(as_mathml, with_folds(content))
