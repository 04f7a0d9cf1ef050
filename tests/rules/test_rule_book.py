"""docs/rules.md, the tests and the code name the same rules."""

import ast
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
DOCUMENTED = set(
    re.findall(r"^\| ([A-Z]\d+) \|", (ROOT / "docs/rules.md").read_text("utf-8"), re.MULTILINE)
)


def text_of(*patterns):
    return "\n".join(path.read_text("utf-8") for pattern in patterns for path in ROOT.glob(pattern))


def test_every_documented_rule_has_a_test_and_no_test_names_another():
    marks = re.findall(r"pytest\.mark\.rule\(([^)]*)\)", text_of("tests/**/test_*.py"))

    assert len(DOCUMENTED) > 60
    assert set(re.findall(r'"(\w+)"', " ".join(marks))) == DOCUMENTED


def ids_with_code(source):
    """Those that code names as a value, or that open the docstring of a function or class with a
    body. A comment or a module's docstring may outlive the code that it was about."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Constant) and re.fullmatch(r"[A-Z]\d+", str(node.value)):
            yield node.value
        elif isinstance(node, ast.FunctionDef | ast.ClassDef):
            does_something = any(not isinstance(line, ast.Pass) for line in node.body[1:])
            opening = re.match(r"([A-Z]\d+(, )?)+(?=:)", ast.get_docstring(node) or "")
            yield from opening[0].split(", ") if opening and does_something else ()


def test_every_rules_code_can_be_found_from_its_id():
    files = (path for package in ("groups", "billing") for path in (ROOT / package).rglob("*.py"))
    named = {rule for path in files for rule in ids_with_code(path.read_text("utf-8"))}

    assert DOCUMENTED - named == set()


@pytest.mark.parametrize(
    ("source", "found"),
    [
        ("# D2\nx = 1", []),
        ('"""D2: about the module."""', []),
        ('def f():\n    """D2: nothing is left of it."""\n    pass', []),
        ('def f():\n    """Unlike D2: in passing."""\n    return 1', []),
        ('def f():\n    """D2, D3: the allowance."""\n    return 2', ["D2", "D3"]),
        ('raise Refusal("D2", why)', ["D2"]),
    ],
)
def test_a_mere_mention_is_not_a_rules_code(source, found):
    assert list(ids_with_code(source)) == found
