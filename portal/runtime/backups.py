"""One file with the database and the documents: an `archive` of the dump and `documents/`."""

import os
import re
import subprocess
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from shutil import copyfileobj, which

from django.apps import apps
from django.conf import settings
from django.core.files import File
from django.core.files.storage import default_storage
from django.db import connection, models

from portal.runtime import archive, postgres
from portal.runtime.home import SetupError

DUMP, DOCUMENTS = "database.dump", "documents/"


@dataclass(frozen=True)
class Backup:
    documents: int
    missing: list[str]
    """Documents that the database names and the store lacks. The backup is made without them."""

    @property
    def warning(self) -> str:
        return (
            f"The document store lacks {len(self.missing)} of the documents that the database "
            f"names, such as {self.missing[0]}. Is it mounted?"
        )


def back_up(target: Path) -> Backup:
    """The database comes first, so every document that it names is already in the store."""
    if target.exists():
        raise SetupError(f"{target} already exists.")
    named = set(_named_documents())
    try:
        with tempfile.TemporaryDirectory(dir=target.parent, prefix=".toptim-") as folder:
            dump, whole = Path(folder) / DUMP, Path(folder) / "backup"
            _run("pg_dump", "--format=custom", "--compress=1", f"--file={dump}")
            names = list(_stored(""))
            with archive.writing(whole) as writer:
                with dump.open("rb") as file:
                    writer.add(DUMP, file)
                for name in names:
                    with default_storage.open(name, "rb") as document:
                        writer.add(DOCUMENTS + name, document)
            whole.chmod(0o600)
            whole.rename(target)
    except OSError as error:
        raise SetupError(f"Cannot write {target} ({error.strerror}).") from None
    return Backup(len(names), sorted(named.difference(names)))


def restore(source: Path) -> int:
    """Only into a database with no tables. Returns the count of documents."""
    if connection.introspection.table_names():
        raise SetupError("The database is not empty. Restore into a new TOPTIM_HOME or database.")
    documents = 0
    try:
        with tempfile.NamedTemporaryFile(dir=settings.TOPTIM_HOME) as dump:
            for path, content in archive.verified_members(source):
                if path == DUMP:
                    copyfileobj(content, dump)
                elif path.startswith(DOCUMENTS) and ".." not in PurePosixPath(path).parts:
                    name = path.removeprefix(DOCUMENTS).lstrip("/")
                    default_storage.delete(name)
                    default_storage.save(name, File(content))
                    documents += 1
            dump.flush()
            # Last, so that a restore that fails leaves no tables and can be repeated.
            _run("pg_restore", "--single-transaction", "--no-owner", "--no-privileges", dump.name)
    except OSError as error:
        raise SetupError(f"Cannot restore {source} ({error.strerror}).") from None
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE")
    return documents


def _named_documents() -> Iterator[str]:
    """Before an upgrade, the database may lack a column that the code has."""
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT table_name, column_name FROM information_schema.columns "
            "WHERE table_schema = current_schema()"
        )
        columns = set(cursor.fetchall())
    for model in apps.get_models():
        for field in model._meta.concrete_fields:
            is_there = (model._meta.db_table, field.column) in columns
            if is_there and isinstance(field, models.FileField):
                names = model._base_manager.order_by().values_list(field.name, flat=True)
                yield from filter(None, names)


def _stored(folder: str) -> Iterator[str]:
    try:
        folders, files = default_storage.listdir(folder)
    except FileNotFoundError:
        return
    yield from (f"{folder}{name}" for name in files)
    for name in folders:
        yield from _stored(f"{folder}{name}/")


def _tool(program: str) -> str:
    """An operator's own, if it is as new as the server: an older server may refuse our dumps."""
    if not settings.TOPTIM_EMBEDDED_DATABASE and (own := which(program)):
        said = subprocess.run([own, "--version"], capture_output=True, text=True, check=False)
        version = re.search(r"\d+", said.stdout)
        if version and int(version[0]) >= connection.get_database_version()[0]:
            return own
    return str(postgres.binaries() / program)


def _run(program: str, *arguments: str) -> None:
    given = connection.get_connection_params()
    names = {
        "host": "PGHOST",
        "port": "PGPORT",
        "user": "PGUSER",
        "password": "PGPASSWORD",
        "sslmode": "PGSSLMODE",
    }
    environment = {names[key]: str(value) for key, value in given.items() if key in names and value}
    result = subprocess.run(
        [_tool(program), f"--dbname={given['dbname']}", *arguments],
        env={**os.environ, **environment},
        capture_output=True,
        text=True,
        check=False,
    )
    if result.returncode:
        raise SetupError(f"{program} failed: {result.stderr.strip()[:500]}")
