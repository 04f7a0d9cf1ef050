"""The round trip is in tests/faults/test_the_database.py."""

import io
import os
import tarfile

import pytest

from billing.invoices import documents
from portal.runtime import archive, backups, postgres
from portal.runtime.home import SetupError
from tests.support import factories
from tests.support.commands import command

FILES = {"first": b"1" * 700, "second": b"2" * 700, "third": b"3" * 700}


@pytest.fixture
def backup(tmp_path):
    with archive.writing(path := tmp_path / "backup.tar") as writer:
        for name, content in FILES.items():
            writer.add(name, io.BytesIO(content))
    return path


def test_an_archive_gives_back_what_was_written(backup):
    assert {name: file.read() for name, file in archive.verified_members(backup)} == FILES


@pytest.mark.parametrize(
    ("damaged", "said"),
    [
        (lambda whole, at: whole[:at], "not a whole"),
        (lambda whole, at: whole[: at + 800], "not a whole"),
        (lambda whole, at: whole[:at] + b"x" + whole[at + 1 :], "not a whole"),
        (lambda whole, at: whole.replace(b"333", b"334", 1), "damaged: third"),
        (lambda whole, at: whole.replace(b'"format": 1', b'"format": 2'), "later release"),
        (lambda whole, at: b"", "not a whole"),
    ],
    ids=["cut between files", "cut in a file", "a header", "a file", "a later format", "empty"],
)
def test_a_damaged_archive_gives_nothing(backup, damaged, said):
    with tarfile.open(backup) as tar:
        second = tar.getmember("second").offset
    backup.write_bytes(damaged(backup.read_bytes(), second))

    with pytest.raises(SetupError, match=said):
        next(archive.verified_members(backup))


def test_a_backup_that_lacks_a_document_is_written_but_fails(db, tmp_path):
    stored = documents.ensure_pdf(factories.invoice(factories.group())).file
    assert command("backup", tmp_path / "whole.tar")[0] == 0
    stored.storage.delete(stored.name)

    status, _out, err = command("backup", tmp_path / "lacking.tar")

    assert status == 1
    assert f"lacks 1 of the documents that the database names, such as {stored}" in err
    assert [name for name, _ in archive.verified_members(tmp_path / "lacking.tar")] == [
        backups.DUMP
    ]


@pytest.mark.parametrize(("version", "is_used"), [("15.4", False), ("99.1", True)])
def test_an_operators_own_tools_are_used_unless_older_than_its_server(
    db, settings, monkeypatch, tmp_path, version, is_used
):
    own = tmp_path / "pg_dump"
    real = postgres.binaries() / "pg_dump"
    own.write_text(
        f'#!/bin/sh\n[ "$1" = --version ] && exec echo "pg_dump (PostgreSQL) {version}"\n'
        f'touch "$0.used"; exec "{real}" "$@"\n'
    )
    own.chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    settings.TOPTIM_EMBEDDED_DATABASE = False

    assert command("backup", tmp_path / "backup.tar")[0] == 0
    assert own.with_suffix(".used").exists() == is_used
