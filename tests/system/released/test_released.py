"""A program that was written against any release still works."""

import inspect
import re
import subprocess
import sys
from functools import reduce
from importlib import import_module
from pathlib import Path

import pytest
from django.template.loader import get_template

from groups import former_names
from tests.system.released import surface

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")

LINES = [
    line for file in Path(__file__).parent.glob("*.txt") for line in file.read_text().splitlines()
]


def released(kind):
    found = [line.partition(" ")[2] for line in LINES if line.startswith(f"{kind} ")]
    assert found
    return found


def attribute(owner, name):
    if hasattr(owner, name):
        return getattr(owner, name)
    # A field of a dataclass, a form or a schema is no attribute of its class.
    fields = (getattr(owner, n, ()) for n in ("base_fields", "_declared_fields", "model_fields"))
    annotated = (getattr(base, "__annotations__", ()) for base in getattr(owner, "__mro__", ()))
    if any(name in found for found in (*fields, *annotated)):
        return None
    return inspect.getattr_static(owner, name)


def broken_calls(before, now):
    """Why a call that fitted the parameters `before` may not fit those of `now`."""
    bare = [parameter.removesuffix("=") for parameter in now]
    for place, parameter in enumerate(before):
        name = parameter.removesuffix("=")
        if name.startswith(("...", "**")):
            fits = [found for found in now if found[:2] == name[:2]]
        elif name.startswith("*"):
            fits = [found for found in now if found.strip("*=") == name[1:]]
        else:
            fits = now[place : place + 1] if bare[place : place + 1] == [name] else []
        if not fits or (parameter.endswith("=") and not fits[0].endswith("=")):
            yield f"{parameter} is gone, moved or now needed"
    known = {parameter.strip("*=") for parameter in before}
    for parameter in now:
        if not parameter.endswith("=") and not parameter.startswith(("...", "**")):
            yield from [f"{parameter} is new and needed"] * (parameter.strip("*") not in known)


def test_every_released_name_is_there_and_takes_what_it_took():
    broken = []
    for line in released("name"):
        module, path, before = re.fullmatch(r"([\w.]+):?([\w.]*)(?:\((.*)\))?", line).groups()
        try:
            thing = reduce(attribute, filter(None, path.split(".")), import_module(module))
        except (ImportError, AttributeError) as error:
            broken.append(f"{line}: {error}")
            continue
        if before is not None:
            broken += [
                f"{line}: {why}" for why in broken_calls(before.split(), surface.parameters(thing))
            ]

    assert broken == []


@pytest.mark.parametrize(
    ("now", "is_broken"),
    [
        ("a b= *c d= *e=", False),
        ("a b= c=", False),
        ("b= a *c", True),
        ("a b *c", True),
        ("a b=", True),
        ("a b= *c *d", True),
    ],
)
def test_a_changed_signature_is_seen(now, is_broken):
    assert any(broken_calls(["a", "b=", "*c"], now.split())) == is_broken


def test_every_released_route_flag_task_and_table_is_there():
    now = set(surface.interfaces())
    before = {line for line in LINES if not line.startswith(("name ", "template "))}
    commands = {line.split()[1] for line in before if line.startswith("flag ")}

    assert before - now == set()
    assert not [f for f in now - before if f.endswith(" required") and f.split()[1] in commands]


def test_every_released_template_has_its_name():
    assert all(get_template(name) for name in released("template"))


@pytest.mark.parametrize(
    ("program", "warning"),
    [
        ("from groups.money import ZERO", "groups.money is now groups.common.money."),
        (
            "from billing.rating.tariffs import Sort",
            "billing.rating.tariffs.Sort is now billing.rating.tariffs.TariffKey.",
        ),
    ],
)
def test_a_former_name_warns_the_program_that_uses_it(program, warning):
    done = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    )

    assert f"<string>:1: DeprecationWarning: {warning}" in done.stderr


def test_a_former_module_is_the_same_module_and_the_source_uses_none():
    for former, now in former_names.MODULES.items():
        assert import_module(former) is import_module(now)
    imports = re.compile(rf"^\s*from ({'|'.join(map(re.escape, former_names.MODULES))}) ", re.M)
    root = Path(__file__).parents[3]
    files = (file for package in surface.PACKAGES for file in (root / package).rglob("*.py"))
    assert [file for file in files if imports.search(file.read_text("utf-8"))] == []
