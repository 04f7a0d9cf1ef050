import io
import zipfile
from hashlib import sha256

import pytest
from django.utils import translation
from django.utils.translation import gettext
from python_calamine import CalamineWorkbook

from groups.common.tables.writing import Heading
from portal.web import downloads

either_format = pytest.mark.parametrize("extension", ["csv", "xlsx"])


class Rows:
    def __init__(self, count, error=None):
        self.count, self.error, self.made = count, error, 0

    def __iter__(self):
        for self.made in range(1, self.count + 1):  # noqa: B020
            yield [sha256(b"%d" % self.made).hexdigest(), gettext("Invoice")]
        if self.error:
            raise self.error


def download(extension, rows):
    return downloads.table("Svi pozivi", extension, [Heading("A"), Heading("B")], rows)


@either_format
def test_a_large_table_is_made_only_as_far_as_it_is_read(extension):
    rows = Rows(1_000_000)
    response = download(extension, rows)

    assert next(response.streaming_content)
    assert rows.made < 5000
    assert response["Content-Disposition"] == f'attachment; filename="svi-pozivi.{extension}"'
    assert response["Cache-Control"] == "private, no-store"


def test_a_streamed_workbook_is_whole_and_in_the_language_it_was_asked_in():
    with translation.override("bs"):
        response = download("xlsx", Rows(5000))

    book = CalamineWorkbook.from_filelike(io.BytesIO(response.getvalue()))

    assert "Content-Length" not in response
    assert [row[1] for row in book.get_sheet_by_index(0).to_python()[1:]] == ["Račun"] * 5000


@either_format
def test_a_small_table_has_a_length(extension):
    response = download(extension, Rows(10))

    assert int(response["Content-Length"]) == len(response.getvalue())


@either_format
def test_an_early_error_comes_before_the_answer(extension):
    with pytest.raises(OSError, match="lost"):
        download(extension, Rows(10, OSError("lost")))


def received_before_an_error(extension):
    received, response = io.BytesIO(), download(extension, Rows(5000, OSError("lost")))
    with pytest.raises(OSError, match="lost"):
        received.writelines(response.streaming_content)
    return received


def test_a_workbook_that_an_error_cut_short_does_not_open():
    received = received_before_an_error("xlsx")

    assert received.getvalue().startswith(b"PK")
    assert not zipfile.is_zipfile(received)


def test_a_csv_that_an_error_cut_short_says_so():
    last = received_before_an_error("csv").getvalue().splitlines()[-1]

    assert last == b"ERROR: this file is incomplete. Download it again."
