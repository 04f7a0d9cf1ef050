"""TOPTIM_HOME: where one installation keeps its settings, database and documents."""

import fcntl
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

DEMO_MARK = "this-is-a-demo"


class SetupError(Exception):
    """The machine or the settings keep TopTim from starting; the message says how."""


def path() -> Path:
    if chosen := os.environ.get("TOPTIM_HOME"):
        return Path(chosen).expanduser().resolve()
    data = os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share"
    return Path(data).resolve() / "toptim"


def made(folder: Path) -> Path:
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise SetupError(f"Cannot make {folder} ({error.strerror}). Set TOPTIM_HOME.") from None
    if not os.access(folder, os.W_OK):
        raise SetupError(f"Cannot write to {folder}. Set TOPTIM_HOME to a folder of yours.")
    return folder


def is_demo() -> bool:
    return (path() / DEMO_MARK).exists()


def move_into_demo() -> None:
    """The demo has a home of its own, so invented data never meets real data."""
    demo = path() if is_demo() else made(made(path()) / "demo")
    (demo / DEMO_MARK).touch()
    os.environ["TOPTIM_HOME"] = str(demo)


@contextmanager
def locked(file: Path, *, wait: bool = True) -> Iterator[bool]:
    """Whether the lock was got; with `wait` it always is."""
    with file.open("a") as handle:
        try:
            fcntl.flock(handle, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
        except BlockingIOError:
            yield False
        else:
            yield True


def secret(name: str, length: int = 50) -> str:
    """Made on first use and kept, readable by this user alone."""
    file = made(path()) / name
    with locked(file):
        if not file.read_text():
            file.chmod(0o600)
            file.write_text(secrets.token_urlsafe(length))
        return file.read_text()
