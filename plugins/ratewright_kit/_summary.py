"""The few lines that end `plugin check`: what was scored, and what would score more."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

import attrs

from ratewright import Method, laws, some

_MOST_REASONS = 6


@attrs.frozen
class Result:
    """What came of one check. Only a case, a comparison or a run has a `finding`."""

    technique: str
    name: str
    kind: str
    outcome: str
    reason: str
    finding: laws.Finding

    @property
    def is_wrong(self) -> bool:
        return self.outcome in ("fail", "error")


def summary(results: Sequence[Result], classes: Sequence[type[Method]]) -> Iterator[str]:
    for cls in classes:
        own = [each for each in results if each.technique == cls.technique]
        yield cls.technique
        yield from (f"  {line}" for line in (*_of_technique(own), *_failed(own), *_declared(cls)))
    counts = Counter(each.outcome for each in results)
    yield ", ".join(f"{count} {outcome}" for outcome, count in counts.items())


def _of_technique(results: list[Result]) -> Iterator[str]:
    def of_kind(kind: str) -> list[Result]:
        return [each for each in results if each.kind == kind]

    yield f"Laws: {_counted(of_kind('law'), 'kept', 'not tried')}."
    if comparisons := of_kind("comparison"):
        counted = _counted(comparisons, "agree", "not tried")
        yield f"Comparisons with the bundled class: {counted}; {_figures(comparisons)}."
    if cases := of_kind("case"):
        counted = _counted(cases, "passed", "unsupported")
        in_part = sum(each.outcome == "pass" and bool(each.finding.needs) for each in cases)
        part = f" Of those passed, {in_part} only in part." if in_part else ""
        yield f"Cases: {counted}; {_figures(cases)}.{part}"
        yield from _by_reason(cases, "need ")
        yield from _best_option(cases)
    else:
        yield "Cases: none names it, so no figure is held to a published one."
    if runs := of_kind("run"):
        counted = _counted(runs, "gave figures", "refused")
        yield f"Runs on the data of other cases: {counted}. This is not a published score."
        yield from _by_reason(runs, "refused: ")
    for book in of_kind("book"):
        told = book.reason if book.outcome == "pass" else f"{book.outcome}: {book.reason}"
        yield f"The noise-free book, which is not a published score: {told.rstrip('.')}."


def _failed(results: list[Result]) -> Iterator[str]:
    if names := [f"'{each.name}'" for each in results if each.is_wrong]:
        yield f"Wrong, as told above: {some(names, 3)}."


def _declared(cls: type[Method]) -> Iterator[str]:
    """A difference that is declared does not fail, and so must not go unseen."""
    for name, reason in cls.exemptions().items():
        if name.startswith(("case ", "it agrees with")):
            yield f"Exempt from '{name}': {reason.rstrip('.')}."


def _counted(results: list[Result], passed: str, unsupported: str) -> str:
    outcomes = Counter(each.outcome for each in results)
    rest = {"wrong": outcomes["fail"] + outcomes["error"], unsupported: outcomes["unsupported"]}
    others = (f"{count} {word}" for word, count in rest.items() if count)
    return ", ".join([f"{outcomes['pass']} of {len(results)} {passed}", *others])


def _figures(results: list[Result]) -> str:
    count = sum(each.finding.figures for each in results)
    return f"{count:,} figure{'' if count == 1 else 's'} right"


def _by_reason(results: list[Result], lead: str) -> Iterator[str]:
    cases: dict[str, list[str]] = {}
    for each in results:
        for need in sorted(each.finding.needs):
            cases.setdefault(need, []).append(each.name.rpartition(" ")[2])
    commonest = sorted(cases.items(), key=lambda item: -len(item[1]))
    for need, ids in commonest[:_MOST_REASONS]:
        yield f"{len(ids):5} {lead}{need} ({some(ids, 1)})"
    if rest := commonest[_MOST_REASONS:]:
        yield f"      and {len(rest)} rarer; --format csv lists every case"


def _best_option(cases: list[Result]) -> Iterator[str]:
    """The option that is all that the most cases lack; of equals, the one that more of them do."""
    needs = [each.finding.needs for each in cases]
    options = sorted({need for each in needs for need in each if need.startswith("the option ")})
    counts = {o: (needs.count(frozenset([o])), sum(o in each for each in needs)) for o in options}
    if counts:
        best = max(counts, key=lambda option: counts[option])
        alone, among = counts[best]
        yield f"Adding {best} would unlock the most: of {among} that need it, {alone} need no more."
