"""docs/rules.md, the tests and the code name the same rules."""

import re
from pathlib import Path

ROOT = Path(__file__).parent.parent
DOCUMENTED = set(
    re.findall(r"^\| ([A-Z]\d+) \|", (ROOT / "docs/rules.md").read_text("utf-8"), re.MULTILINE)
)


def text_of(*patterns):
    return "\n".join(path.read_text("utf-8") for pattern in patterns for path in ROOT.glob(pattern))


def test_every_documented_rule_has_a_test_and_no_test_names_another():
    marks = re.findall(r"pytest\.mark\.rule\(([^)]*)\)", text_of("tests/**/test_*.py"))

    assert len(DOCUMENTED) > 60
    assert set(re.findall(r'"(\w+)"', " ".join(marks))) == DOCUMENTED


def test_every_rules_code_can_be_found_from_its_id():
    named = set(re.findall(r"\b[A-Z]\d+\b", text_of("groups/**/*.py", "billing/**/*.py")))

    assert DOCUMENTED - named == set()
