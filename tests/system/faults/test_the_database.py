"""Commands as processes, on embedded databases of their own."""

import os
import signal
import subprocess
import sys
from contextlib import contextmanager

import psycopg
import pytest

from portal.runtime import postgres, services
from tests.support.factories import HEADER
from tests.support.servers import wait_until

ROWS = 25_000


def started(home, *arguments):
    environment = {**os.environ, "TOPTIM_HOME": str(home), "LANG": "C.UTF-8"}
    environment.pop("DJANGO_SETTINGS_MODULE", None)
    command = [sys.executable, "-m", "portal", *map(str, arguments)]
    return subprocess.Popen(
        command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )


def toptim(home, *arguments):
    with started(home, *arguments) as process:
        output = process.communicate()[0]
    return process.returncode, output


@contextmanager
def running(home):
    server = postgres.Server(home)
    server.join()
    try:
        yield server
    finally:
        server.leave()


def connect(server, **options):
    return psycopg.connect(
        host=str(server.socket_folder), user="toptim", dbname="toptim", **options
    )


def one(server, query):
    with connect(server) as connection:
        return connection.execute(query).fetchone()[0]


def leave_as_an_older_release_would(server):
    with connect(server) as connection:
        connection.execute(
            "DROP TABLE django_session; DELETE FROM django_migrations WHERE app = 'sessions'"
        )


@pytest.fixture(scope="module")
def usage(tmp_path_factory):
    path = tmp_path_factory.mktemp("usage") / "usage.csv"
    rows = (f"r{n},061200001,2026-03-05T14:07:00,call,062555010,61" for n in range(ROWS))
    path.write_text("\n".join([HEADER, *rows]))
    return path


def test_a_restart_mid_import_then_a_backup_its_restore_and_an_upgrade(tmp_path, usage):
    """One story, as each new database takes seconds to make."""
    old, new, backup = tmp_path / "old", tmp_path / "new", tmp_path / "backup.tar"
    with running(old) as server:
        assert toptim(old, "migrate")[0] == 0
        blocker = connect(server)
        blocker.execute("LOCK TABLE billing_heldrecord")  # which an import writes last
        with started(old, "import_usage", usage) as importer:
            wait_until(lambda: one(server, "SELECT count(*) FROM pg_locks WHERE NOT granted"))
            server.stop()
            assert "The database is out of reach" in importer.communicate()[0]
        blocker.close()
        services.keep_the_database_up(server)
        assert one(server, "SELECT count(*) FROM billing_usagerecord") == 0
        assert "25,000 stored, 0 duplicates" in toptim(old, "import_usage", usage)[1]

        os.kill(int((server.data / "postmaster.pid").read_text().split()[0]), signal.SIGKILL)
        wait_until(lambda: not server.is_running())
        wait_until(lambda: services.keep_the_database_up(server) or server.is_running())
        assert one(server, "SELECT count(*) FROM billing_usagerecord") == ROWS

        (old / "documents/invoices").mkdir(parents=True)
        (old / "documents/invoices/č.pdf").write_bytes(b"%PDF-1")
        assert toptim(old, "backup", backup)[0] == 0
        assert "not empty" in toptim(old, "restore", backup)[1]

    with running(new) as server:
        assert toptim(new, "restore", backup) == (0, "The database and 1 documents are restored.\n")
        assert (new / "documents/invoices/č.pdf").read_bytes() == b"%PDF-1"
        with pytest.raises(psycopg.errors.RestrictViolation):
            one(server, "DELETE FROM groups_catalogversion")

        leave_as_an_older_release_would(server)
        output = toptim(new, "import_usage", usage)[1]
        assert "0 stored, 25,000 duplicates" in output
        assert str(next(new.glob("backups/before-upgrade-*.tar"))) in output
        assert one(server, "SELECT count(*) FROM django_session") == 0

        leave_as_an_older_release_would(server)
        assert "Its backup is" in toptim(new, "migrate")[1]
        assert len(list(new.glob("backups/before-upgrade-*.tar"))) == 2
