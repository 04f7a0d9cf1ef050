"""The tree stays easy to find one's way in, and an installed copy has all of it."""

import ast
import os
import re
import subprocess
import sys
import zipfile
from pathlib import Path

from hatchling.builders.wheel import WheelBuilder

ROOT = Path(__file__).parents[2]
SOURCE = [
    file
    for package in ("groups", "billing", "portal")
    for file in (ROOT / package).rglob("*.py")
    if "migrations" not in file.parts
]
PACKAGES = [file.parent for file in SOURCE if file.name == "__init__.py"]


def test_no_package_has_more_than_a_dozen_loose_modules():
    # Django wants every command in one folder.
    sizes = {p: len([*p.glob("*.py")]) - 1 for p in PACKAGES if p.name != "commands"}

    assert len(sizes) > 40
    assert [package for package, size in sizes.items() if size > 12] == []


def test_each_package_says_what_belongs_in_it():
    texts = {package: (package / "__init__.py").read_text("utf-8") for package in PACKAGES}

    assert [
        package for package, text in texts.items() if not ast.get_docstring(ast.parse(text))
    ] == []


def test_no_docstring_is_only_a_rules_id():
    bare = re.compile(r'"""[A-Z]\d+((, |-| and )[A-Z]?\d+)*\.?"""')

    assert [file.name for file in SOURCE if bare.search(file.read_text("utf-8"))] == []


def test_a_wheel_carries_the_templates_and_styles_and_finds_them(tmp_path):
    [wheel] = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    zipfile.ZipFile(wheel).extractall(site := tmp_path / "site")
    program = """
import django; django.setup()
from django.contrib.staticfiles import finders
from django.template.loader import get_template
from billing import pdf
import groups.money
print(*(get_template(name).origin.name for name in ("billing/invoice.html", "admin/index.html")))
print(finders.find("portal/toptim.css"), pdf.ASSETS / "billing/fonts/Inter-Regular.woff2")
"""
    environment = {**os.environ, "DJANGO_SETTINGS_MODULE": "portal.settings"}

    found = subprocess.run(
        [sys.executable, "-c", program], cwd=site, env=environment, capture_output=True, text=True
    )

    paths = [Path(path) for path in re.findall(r"/.*?\.(?:html|css|woff2)", found.stdout)]
    assert len(paths) == 4, found.stderr
    assert all(path.is_relative_to(site) and path.exists() for path in paths)
