"""Small untidy inputs that invite a plausible wrong figure. A folder is a kind of fault.

A case in `cases.toml` holds if its `column` has the `right` figures, if it is refused with a
message that matches `refuses`, or if a note, a warning or a refusal matches `warns`.
"""

import re
import tomllib
from pathlib import Path

import pytest

CASES = [
    pytest.param(path.parent, case, id=f"{path.parent.name}/{case['id']}")
    for path in sorted(Path(__file__).parent.glob("*/cases.toml"))
    for case in tomllib.loads(path.read_text(encoding="utf-8"))["case"]
]


@pytest.mark.parametrize(("folder", "case"), CASES)
def test_the_figure_is_right_or_its_cause_is_named(folder, case, ratewright, monkeypatch):
    monkeypatch.chdir(folder)
    ran = ratewright(*case["run"], "--format", "json")
    said = " ".join(ran.err.split())
    if ran.code:
        assert ran.code == 2
        assert any(re.search(case[key], said, re.I) for key in ("refuses", "warns") if key in case)
    elif "warns" not in case or not re.search(case["warns"], said, re.I):
        where = case.get("where", {}).items()
        rows = [row for row in ran.rows if all(str(row[k]) == str(v) for k, v in where)]
        due = pytest.approx(case["right"], rel=1e-9, abs=case.get("within", 1e-6))
        assert [row[case["column"]] for row in rows] == due, case["why"]
