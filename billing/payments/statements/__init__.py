"""Bank statements: camt.053, MT940, CSV and XLSX. See docs/formats.md."""

import re
from typing import IO

from django.utils.translation import gettext_lazy as _

from billing.payments.statements import camt, swift, table
from billing.payments.statements.entry import StatementEntry
from groups.common.problems import Problem
from groups.common.tables import reading
from groups.common.tables.columns import BadRow

__all__ = ["StatementEntry", "read_statement"]

LARGEST_MB = 50


def read_statement(file: IO[bytes]) -> tuple[list[StatementEntry], list[BadRow]]:
    """The form is told by the content, never by the file's name."""
    content = reading.whole(file, LARGEST_MB)
    text = reading.decoded(content[:5000]).lstrip("\ufeff \t\r\n")
    if text.startswith("<"):
        rows = list(camt.entries(content))
    elif re.search(r"(^|[\r\n]|\{4:):20:", text):
        rows = list(swift.entries(reading.decoded(content)))
    else:
        rows = list(table.entries(file))
        if not rows:
            raise Problem(_("The file has a header but no rows."))
    return [r for r in rows if isinstance(r, StatementEntry)], [
        r for r in rows if isinstance(r, BadRow)
    ]
