"""What all of TopTim's commands share: results on standard output, progress on standard error."""

import getpass
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from django.core.management import BaseCommand, CommandError
from django.core.management.base import OutputWrapper
from django.utils import translation
from django.utils.translation import gettext_lazy as _
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from groups.common.periods import Month
from groups.common.problems import Problem
from groups.operations import Actor, Channel


class _PlainErrors(OutputWrapper):
    """A person needs the sentence, not the name of an exception's class before it."""

    def write(self, msg: str = "", *args: Any, **kwargs: Any) -> None:
        self._out = sys.stderr  # a progress bar replaces it, to print above itself
        super().write(msg.removeprefix("CommandError: "), *args, **kwargs)


class Command(BaseCommand):
    suppressed_base_arguments = {  # noqa: RUF012
        "--version", "--verbosity", "--settings", "--pythonpath", "--no-color", "--force-color",
        "--skip-checks",
    }  # fmt: skip

    def execute(self, *args: Any, **options: Any) -> Any:
        locale = os.environ.get("LC_ALL") or os.environ.get("LANG", "")
        with translation.override("bs" if locale.startswith(("bs", "hr", "sr")) else "en"):
            try:
                return super().execute(*args, **options)
            except Problem as problem:
                raise CommandError(problem.with_rule()) from None

    def run_from_argv(self, argv: list[str]) -> None:
        self.stderr = _PlainErrors(sys.stderr)
        super().run_from_argv(argv)

    @property
    def actor(self) -> Actor:
        try:
            return Actor(getpass.getuser(), Channel.COMMAND)
        except (KeyError, OSError):
            return Actor(f"uid {os.getuid()}", Channel.COMMAND)

    def report(self, path: Path, faults: Sequence[object]) -> bool:
        """Returns whether there were none."""
        for fault in faults:
            self.stderr.write(f"{path}: {fault}")
        return not faults

    def take_each(self, paths: list[Path], take: Callable[[Path, IO[bytes]], bool]) -> None:
        """A bad file stops no other, and makes the command fail at the end."""
        all_good = True
        for path in paths:
            try:
                with opened(path) as file:
                    all_good &= take(path, file)
            except Problem as problem:
                all_good = self.report(path, [problem])
        if not all_good:
            raise SystemExit(1)

    def console(self) -> Console:
        width = None if self.stdout.isatty() else 160
        return Console(file=self.stdout._out, markup=False, highlight=False, width=width)

    def progress(self) -> Progress:
        console = Console(stderr=True)
        return Progress(
            TextColumn("{task.description}", markup=False),
            BarColumn(),
            TaskProgressColumn(),
            TimeElapsedColumn(),
            console=console,
            transient=True,
            redirect_stdout=False,
            disable=not console.is_terminal,
        )


def month_of(text: str) -> Month:
    try:
        return Month.parse(text)
    except ValueError as error:
        raise CommandError(f"{error}.") from None


@contextmanager
def about(path: Path) -> Iterator[None]:
    """A problem in it ends the command, in one sentence that names the file."""
    try:
        yield
    except Problem as problem:
        raise CommandError(f"{path}: {problem.with_rule()}") from None


@contextmanager
def opened(path: Path) -> Iterator[IO[bytes]]:
    try:
        file = path.open("rb")
    except FileNotFoundError:
        raise Problem(_("There is no such file.")) from None
    except IsADirectoryError:
        raise Problem(_("It is a folder, not a file.")) from None
    except OSError as error:
        raise Problem(_("The file cannot be read (%(why)s)."), why=error.strerror) from None
    with file:
        if not file.seekable():
            raise Problem(_("It is a pipe. Save it as a file first."))
        yield file


def new_file(path: Path) -> Path:
    if path.exists():
        raise CommandError(f"{path}: {_('It exists already. Give a new name.')}")
    if not (path.parent.is_dir() and os.access(path.parent, os.W_OK)):
        raise CommandError(f"{path}: {_('Its folder is missing, or cannot be written to.')}")
    return path


def new_table_file(path: Path) -> Path:
    if path.suffix.lower() not in (".csv", ".xlsx"):
        raise CommandError(f"{path}: {_('Give a file name that ends in .csv or .xlsx.')}")
    return new_file(path)


@contextmanager
def written(path: Path) -> Iterator[IO[bytes]]:
    """The file is whole, or is not there."""
    unfinished = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        with unfinished.open("wb") as file:
            yield file
        unfinished.replace(path)
    except OSError as error:
        raise CommandError(f"{path}: {error.strerror}.") from None
    finally:
        unfinished.unlink(missing_ok=True)


def read_text(path: Path) -> str:
    with opened(path) as file:
        content = file.read()
    try:
        return content.decode(
            "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        )
    except UnicodeDecodeError:
        raise Problem(_("The file is not text in UTF-8.")) from None
