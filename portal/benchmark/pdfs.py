"""An invoice's PDF against the least that WeasyPrint needs for as many pages."""

import gc
import time
from collections.abc import Callable, Sequence
from functools import partial

from billing import pdf
from billing.invoices import documents
from billing.models import Invoice

_ROWS, _COLUMNS = 80, 3
"""In the default style, these fill two pages of A4."""


def pdf_vs_bare(invoices: Sequence[Invoice]) -> float:
    """By this process's CPU time, once both are warm. They take turns, so drift hits both."""
    bare = bare_renderer()
    bare()
    documents.render_pdf(invoices[0])
    ours = theirs = 0.0
    for invoice in invoices:
        ours += _cpu_seconds(partial(documents.render_pdf, invoice))
        theirs += _cpu_seconds(bare)
    return ours / theirs


def bare_renderer() -> Callable[[], bytes]:
    """A table with no style sheet, as PDF/A. Like ours, it finds its fonts only once."""
    pdf.check_libraries()
    from weasyprint import HTML
    from weasyprint.text.fonts import FontConfiguration

    rows = (
        f"<tr><td>Line {row}</td>"
        + "".join(f"<td>{row * column * 1.17:.2f}</td>" for column in range(1, _COLUMNS))
        + "</tr>"
        for row in range(1, _ROWS + 1)
    )
    html, fonts = f"<!doctype html><table>{''.join(rows)}</table>", FontConfiguration()
    return lambda: bytes(HTML(string=html).write_pdf(font_config=fonts, pdf_variant="pdf/a-2b"))


def _cpu_seconds(work: Callable[[], object]) -> float:
    """Each side pays for collecting its own garbage, and for no look at older objects."""
    gc.collect(1)
    started = time.process_time()
    work()
    gc.collect(1)
    return time.process_time() - started
