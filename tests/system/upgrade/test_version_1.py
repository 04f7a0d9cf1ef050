"""A home that version 1 (commit e8f187f) made opens, whole, under today's migrations.

If one of these fails, mend the change: the files in version-1/ stand for the homes that users have.
The fixtures are one story in one home. Each needs the one before it, so tests run in any order.
"""

import hashlib
import json
import lzma
import os
import subprocess
import sys
from collections import Counter
from pathlib import Path
from types import SimpleNamespace

import pytest
from psycopg import sql

from portal.runtime import archive, backups
from tests.system.faults.test_the_database import connect, running

KEPT = Path(__file__).parent / "version-1"
ROOT = Path(__file__).parents[3]
RECORDED = json.loads((KEPT / "answers.json").read_text("utf-8"))
# A migration is noted in the first, and a new model gets rows in the others.
MAY_GAIN_ROWS = {
    "django_migrations", "django_content_type", "auth_permission", "auth_group_permissions",
}  # fmt: skip
TOPTIM_ON_THE_DAY = f"""
import datetime, time_machine
time_machine.travel(datetime.datetime.fromisoformat({RECORDED["asked_at"]!r})).start()
from portal.cli import main
main()
"""


def toptim(home, *arguments):
    """With the product's own settings, on the day that version 1 was asked."""
    environment = {**os.environ, **RECORDED["settings"], "TOPTIM_HOME": str(home)}
    environment["LC_ALL"] = "C.UTF-8"
    for name in ("DJANGO_SETTINGS_MODULE", "EMAIL_URL"):
        environment.pop(name, None)
    command = [sys.executable, "-c", TOPTIM_ON_THE_DAY, *map(str, arguments)]
    done = subprocess.run(
        command, cwd=ROOT, env=environment, capture_output=True, encoding="utf-8", timeout=300
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done


def ask(home, calls):
    """The results of calls to the functions of asking.py."""
    script = f"import json; from tests.system.upgrade.asking import *; print(json.dumps(({calls})))"
    done = toptim(home, "shell", "--no-imports", "--command", script)
    sys.stderr.write(done.stderr)  # the traceback of a page that failed
    return json.loads(done.stdout)


def columns_in(server):
    with connect(server) as connection:
        query = """
            SELECT table_name::text, array_agg(column_name::text ORDER BY ordinal_position)
            FROM information_schema.columns WHERE table_schema = 'public' GROUP BY table_name
        """
        return dict(connection.execute(query))


def rows_in(server, columns):
    """As text, so that 1.5 does not pass for 1.50."""
    with connect(server) as connection:
        query, rows = sql.SQL("SELECT ROW({})::text FROM {}"), {}
        for table, names in columns.items():
            listed = sql.SQL(", ").join(map(sql.Identifier, names))
            found = connection.execute(query.format(listed, sql.Identifier(table)))
            rows[table] = Counter(row for (row,) in found)
        return rows


def sha256(path):
    return hashlib.sha256(path.read_bytes()).hexdigest()


def documents_in(home):
    store = home / "documents"
    return {str(p.relative_to(store)): sha256(p) for p in store.rglob("*") if p.is_file()}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """Kept up between the commands, each of which would start and stop it."""
    with running(tmp_path_factory.mktemp("home")) as server:
        yield server


@pytest.fixture(scope="module")
def restored(server, tmp_path_factory):
    backup = tmp_path_factory.mktemp("backup") / "backup.tar"
    backup.write_bytes(lzma.decompress((KEPT / "backup.tar.xz").read_bytes()))
    toptim(server.home, "restore", backup)
    columns = columns_in(server)
    return SimpleNamespace(columns=columns, rows=rows_in(server, columns))


@pytest.fixture(scope="module")
def upgraded(server, restored):
    """By a command that was not asked to migrate, and that writes nothing of its own."""
    plan, figures = ask(server.home, "command('showmigrations', '--plan'), figures()")
    rows, documents = rows_in(server, restored.columns), documents_in(server.home)
    return SimpleNamespace(plan=plan, figures=figures, rows=rows, documents=documents)


@pytest.fixture(scope="module")
def visited(server, upgraded):
    return ask(server.home, f"visit({RECORDED['logins']}, {RECORDED['addresses']})")


@pytest.fixture(scope="module")
def imported_again(server, visited):
    usage, statement = ask(
        server.home,
        f"command('import_usage', {str(KEPT / 'usage.csv')!r}), "
        f"command('import_payments', {str(KEPT / 'statement.csv')!r})",
    )
    return SimpleNamespace(usage=usage, statement=statement)


@pytest.fixture(scope="module")
def billed(server, imported_again):
    return ask(server.home, f"command('bill', {RECORDED['unbilled_month']!r}), figures()")[1]


def test_the_released_migrations_are_unchanged():
    """A home that has applied one never applies it again, so an edit would reach new homes only."""
    lines = (KEPT / "migrations.sha256").read_text().splitlines()
    released = {name: digest for digest, name in map(str.split, lines)}

    assert {name: sha256(ROOT / name) for name in released} == released


def test_the_restore_brings_back_every_row(restored):
    assert {table: restored.rows[table].total() for table in RECORDED["rows"]} == RECORDED["rows"]


def test_no_migration_is_left(upgraded):
    assert [line for line in upgraded.plan.splitlines() if not line.startswith("[X]")] == []


def test_an_upgrade_makes_its_own_backup(server, restored, upgraded):
    has_migrated = upgraded.rows["django_migrations"] != restored.rows["django_migrations"]
    made = list(server.home.glob("backups/before-upgrade-*.tar"))

    assert len(made) == has_migrated
    for backup in made:
        names = {name for name, _ in archive.verified_members(backup)}
        assert names == {backups.DUMP, *(backups.DOCUMENTS + n for n in RECORDED["documents"])}


def test_every_old_column_of_every_row_is_unchanged(restored, upgraded):
    for table, before in restored.rows.items():
        after = upgraded.rows[table]
        assert not before - after, f"{table} has changed or lost rows"
        assert table in MAY_GAIN_ROWS or not after - before, f"{table} has gained rows"


def test_the_documents_are_the_same_bytes(upgraded):
    assert upgraded.documents == RECORDED["documents"]


@pytest.mark.parametrize("what", ["balances", "line_accounts", "invoices"])
def test_the_figures_read_as_recorded(upgraded, what):
    assert upgraded.figures[what] == RECORDED["as_kept"][what]


def test_the_itemised_reports_read_as_recorded(visited):
    assert visited["itemised"] == RECORDED["itemised"]


@pytest.mark.parametrize("part", ["portal", "back_office", "api", "invitation"])
def test_the_pages_open_with_the_old_password_token_or_link(visited, part):
    assert visited["statuses"][part] == dict.fromkeys(RECORDED["addresses"][part], 200)


def test_the_old_token_is_still_its_companys(visited):
    assert visited["api_balance"] == RECORDED["api_balance"]


def test_the_same_files_again_are_only_duplicates(imported_again):
    records, entries = (
        len((KEPT / name).read_bytes().splitlines()) - 1 for name in ("usage.csv", "statement.csv")
    )

    assert f"{records} read: 0 stored, {records} duplicates" in imported_again.usage
    assert f"{entries} read = 0 posted + 0 unmatched + {entries} seen" in imported_again.statement


def test_the_unbilled_month_bills_as_version_1_would(billed):
    kept, then = RECORDED["as_kept"], RECORDED["once_billed"]

    assert billed == {**then, "invoices": kept["invoices"] | then["invoices"]}


def test_the_number_series_goes_on(billed):
    numbers = sorted(billed["invoices"])

    assert len(numbers) > len(RECORDED["as_kept"]["invoices"])
    assert numbers == [f"2026-{nth:06}" for nth in range(1, len(numbers) + 1)]
