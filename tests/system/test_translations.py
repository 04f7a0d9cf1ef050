import re
import shutil
import subprocess
import sys
from pathlib import Path

import polib
import pytest

ROOT = Path(__file__).parents[2]
CATALOGS = sorted(ROOT.glob("portal/locale*/bs/LC_MESSAGES/django.po"))


def translations(entries):
    texts = {(e.msgctxt, e.msgid): list(e.msgstr_plural.values()) or [e.msgstr] for e in entries}
    doubtful = {(e.msgctxt, e.msgid) for e in entries if "fuzzy" in e.flags}
    return {key: forms for key, forms in texts.items() if all(forms) and key not in doubtful}


def test_every_string_has_its_bosnian(tmp_path):
    for package in ("groups", "billing", "portal", "templates"):
        shutil.copytree(
            ROOT / package, tmp_path / package, ignore=shutil.ignore_patterns("locale*", "*.pyc")
        )
    (tmp_path / "locale").mkdir()
    extract = [sys.executable, "-m", "django", "makemessages", "-l", "bs", "-e", "html,py,txt"]
    subprocess.run(
        extract, cwd=tmp_path, env={"PATH": "/usr/bin:/usr/local/bin:/opt/homebrew/bin"}, check=True
    )

    used = {
        (e.msgctxt, e.msgid) for e in polib.pofile(tmp_path / "locale/bs/LC_MESSAGES/django.po")
    }

    assert len(used) > 500
    assert used - set(translations(polib.pofile(CATALOGS[0]))) == set()


@pytest.mark.parametrize("catalog", CATALOGS, ids=lambda path: path.parts[-4])
def test_the_compiled_file_is_current_and_keeps_every_placeholder(catalog):
    written = translations(polib.pofile(catalog))

    assert translations(polib.mofile(catalog.with_suffix(".mo"))) == written
    for (_context, english), bosnian in written.items():
        assert set(re.findall(r"%\(\w+\)", english)) == set(re.findall(r"%\(\w+\)", str(bosnian)))
