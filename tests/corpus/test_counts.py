"""What the README and the manual say of the corpus is true of it."""

from collections import Counter
from pathlib import Path

from ratewright import Case

ROOT = Path(__file__).parents[2]
CASES = Case.installed()
# By how a work's key starts. Any other work is a paper.
SOURCES = {
    "mahler": "Mahler's guide",
    "cas": "CAS exams",
    "friedland": "Friedland",
    "lda": "*Loss Data Analytics*",
    "cookbook": "the *Exam 5 Cookbook*",
    "werner": "Werner & Modlin",
    "": "papers",
}


def source(case):
    return next(name for key, name in SOURCES.items() if case.source["work"].startswith(key))


def text(page):
    return " ".join((ROOT / page).read_text(encoding="utf-8").split())


def without_a_case(registry):
    techniques = {each.technique for each in registry.implementations}
    return techniques, techniques - {name for case in CASES for name in case.study.techniques}


def test_the_readme_counts_the_problems_and_their_figures():
    figures = sum(bool(answer.figure) for case in CASES for answer in case.answers)
    said = f"All {len(CASES)} published problems in the corpus pass, with {figures:,} figures."
    assert said in text("README.md"), said


def test_the_readme_divides_the_problems_by_source():
    *most, last = (f"{n} from {name}" for name, n in Counter(map(source, CASES)).most_common())
    said = f"{', '.join(most)} and {last}."
    assert said in text("README.md"), said


def test_the_readme_counts_the_techniques_with_no_case(registry):
    techniques, without = without_a_case(registry)
    said = f"{len(without)} of the {len(techniques)} techniques have no published problem"
    assert said in text("README.md"), said


def test_the_manual_names_the_techniques_with_no_case(registry):
    names = ", ".join(f"`{name}`" for name in sorted(without_a_case(registry)[1]))
    said = f"No case names these techniques: {names}."
    assert said in text("docs/corpus.md"), said
