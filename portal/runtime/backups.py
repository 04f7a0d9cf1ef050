"""One file with the database and the documents: a tar of `database.dump` and `documents/`."""

import os
import subprocess
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from shutil import copyfileobj, which

from django.conf import settings
from django.core.files import File
from django.core.files.storage import default_storage
from django.db import connection

from portal.runtime import postgres
from portal.runtime.home import SetupError

DUMP, DOCUMENTS = "database.dump", "documents/"


def back_up(target: Path) -> int:
    """The database comes first, so every document that it names is there. Returns their count."""
    if target.exists():
        raise SetupError(f"{target} already exists.")
    connection.ensure_connection()
    try:
        with tempfile.TemporaryDirectory(dir=target.parent, prefix=".toptim-") as folder:
            dump, whole = Path(folder) / DUMP, Path(folder) / "backup"
            _run("pg_dump", "--format=custom", "--compress=1", f"--file={dump}")
            names = list(_stored(""))
            with tarfile.open(whole, "w") as archive:
                archive.add(dump, DUMP)
                for name in names:
                    with default_storage.open(name, "rb") as file:
                        entry = tarfile.TarInfo(DOCUMENTS + name)
                        entry.size = file.size
                        archive.addfile(entry, file)
            whole.chmod(0o600)
            whole.rename(target)
    except OSError as error:
        raise SetupError(f"Cannot write {target} ({error.strerror}).") from None
    return len(names)


def restore(source: Path) -> int:
    """Only into a database with no tables, so that it can never overwrite anything."""
    if connection.introspection.table_names():
        raise SetupError("The database is not empty. Restore into a new TOPTIM_HOME or database.")
    try:
        with (
            tarfile.open(source) as archive,
            tempfile.NamedTemporaryFile(dir=settings.TOPTIM_HOME) as dump,
        ):
            entries = [entry for entry in archive.getmembers() if entry.isfile()]
            content = archive.extractfile(DUMP)
            if content is None:
                raise KeyError(DUMP)
            copyfileobj(content, dump)
            dump.flush()
            documents = [
                e
                for e in entries
                if e.name.startswith(DOCUMENTS) and ".." not in PurePosixPath(e.name).parts
            ]
            for entry in documents:
                name = entry.name.removeprefix(DOCUMENTS).lstrip("/")
                default_storage.delete(name)
                default_storage.save(name, File(archive.extractfile(entry)))
            _run("pg_restore", "--single-transaction", "--no-owner", "--no-privileges", dump.name)
    except (tarfile.TarError, KeyError, EOFError):
        raise SetupError(f"{source} is not a whole TopTim backup.") from None
    except OSError as error:
        raise SetupError(f"Cannot restore {source} ({error.strerror}).") from None
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE")
    return len(documents)


def _stored(folder: str) -> Iterator[str]:
    try:
        folders, files = default_storage.listdir(folder)
    except FileNotFoundError:
        return
    yield from (f"{folder}{name}" for name in files)
    for name in folders:
        yield from _stored(f"{folder}{name}/")


def _run(program: str, *arguments: str) -> None:
    """An operator's own server is dumped by its own tools if they are installed."""
    given = connection.get_connection_params()
    names = {
        "host": "PGHOST",
        "port": "PGPORT",
        "user": "PGUSER",
        "password": "PGPASSWORD",
        "sslmode": "PGSSLMODE",
    }
    environment = {names[key]: str(value) for key, value in given.items() if key in names and value}
    own = None if settings.TOPTIM_EMBEDDED_DATABASE else which(program)
    result = subprocess.run(
        [own or str(postgres.binaries() / program), f"--dbname={given['dbname']}", *arguments],
        env={**os.environ, **environment},
        capture_output=True,
        text=True,
        check=False,
    )
    if result.returncode:
        raise SetupError(f"{program} failed: {result.stderr.strip()[:500]}")
