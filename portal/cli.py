"""`toptim`: Django's manage.py, ready to run with no set-up."""

import io
import os
import signal
import sys
from types import FrameType

import django
from django.core.exceptions import ImproperlyConfigured
from django.core.management import CommandError, execute_from_command_line
from django.db import OperationalError

from portal.runtime import home

_DJANGO_COMMANDS_THAT_NEED_TABLES = ("createsuperuser", "changepassword", "shell", "runserver")
OVERVIEW = """\
usage: toptim COMMAND [--help]

  demo             invented companies with three months of usage, billed and served
  serve            web server, worker and scheduler on this machine
  createsuperuser  make the first staff account
  import_customers take over customers from an earlier system
  import_prices    import general prices
  import_usage     import usage records
  withdraw_usage   take an import of usage back
  import_payments  import bank statements
  import_ported    import ported numbers
  bill             issue a month's invoices, or try it with --dry-run
  export_ekif      write a month's electronic sales book (e-KIF)
  export_journal   write a month's journal for the general ledger
  load_catalog     load a later version of the price list
  backup, restore  the database and the documents, as one file
  simulate         play scenario files
  benchmark        measure speed and memory

`toptim help` lists Django's own commands as well.
"""


def main() -> None:
    for number in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) is not signal.SIG_IGN:  # as under nohup
            signal.signal(number, _leave)
    # A shell without job control starts background commands deaf to Ctrl-C.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    for stream in (sys.stdout, sys.stderr):  # under cron the locale may know no č
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        _run(sys.argv[1] if len(sys.argv) > 1 else "")
    except KeyboardInterrupt:
        sys.exit(130)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(141)
    except (ImproperlyConfigured, CommandError, home.SetupError) as error:
        sys.exit(str(error))
    except OperationalError as error:
        sys.exit(f"The database is out of reach: {str(error).splitlines()[0]}")


def _run(command: str) -> None:
    if command in ("", "-h", "--help"):
        sys.stdout.write(OVERVIEW)
        return
    if command == "demo":
        home.move_into_demo()
    if command in _DJANGO_COMMANDS_THAT_NEED_TABLES:
        from portal.runtime.schema import prepare_database

        django.setup()
        prepare_database()
    if command == "migrate" and not {"--plan", "--check", "--help", "-h"} & {*sys.argv}:
        from portal.runtime.schema import back_up_before_upgrade

        django.setup()
        back_up_before_upgrade()
    execute_from_command_line(["toptim", *sys.argv[1:]])


def _leave(number: int, _frame: FrameType | None) -> None:
    """Exit in the ordinary way, so that whatever this process started is stopped."""
    sys.exit(128 + number)
