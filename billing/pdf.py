"""HTML templates to PDF/A, in bounded memory."""

import atexit
import base64
import gc
import io
import mimetypes
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stdout
from functools import cache
from itertools import chain, islice, pairwise
from pathlib import Path
from typing import Any, TypeVar

from django.conf import settings
from django.contrib.staticfiles import finders
from django.template.loader import render_to_string
from django.utils.translation import gettext_lazy as _

from groups.common.problems import Problem

SYSTEM_PACKAGES = (
    "libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz0b libharfbuzz-subset0 fonts-dejavu-core"
)
ASSETS = Path(str(finders.find("billing/document.css"))).parent.parent
# WeasyPrint keeps a document's whole layout in memory, so a long table is laid out in parts.
PAGES_AT_ONCE = 8

_SPACES = re.compile(r"[ \n]{2,}|\n")
_BLOCK_TAG = re.compile(r" ?(</?(?:section|div|table|thead|tbody|tr|th|td|p|br)\b[^>]*>) ?")

T = TypeVar("T")


def paginate(rows: Iterable[T], size: int) -> Iterator[list[T]]:
    remaining = iter(rows)
    while page := list(islice(remaining, size)):
        yield page


def render(template: str, context: dict[str, Any]) -> bytes:
    return render_long(template, context, ())


def render_long(template: str, context: dict[str, Any], pages: Iterable[list[Any]]) -> bytes:
    """The template gets some `pages` of rows at a time, with `is_first` and `is_last`."""
    parts: list[bytes] = []
    pages_before = 0
    batches = paginate(pages, PAGES_AT_ONCE)
    for batch, following in pairwise(chain([next(batches, [])], batches, [None])):
        place = {
            "is_first": not parts,
            "is_last": following is None,
            "first_page": pages_before + 1,
        }
        with _collected_afterwards():
            content, page_count = _lay_out(template, {**context, **place, "pages": batch})
        parts.append(content)
        pages_before += page_count
    return parts[0] if len(parts) == 1 else _join(parts)


@contextmanager
def _collected_afterwards() -> Iterator[None]:
    """A layout is full of cycles, and the next would be built beside it.

    With the collector paused all of it stays young, so it is freed without a look at the rest of
    the process, which would take a fifth of an invoice's time.
    """
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        gc.collect(0)
        if was_enabled:
            gc.enable()


def _lay_out(template: str, context: dict[str, Any]) -> tuple[bytes, int]:
    fetcher, fonts, stylesheet = _resources()
    from weasyprint import HTML

    html = render_to_string(
        template,
        {**context, "logo": _logo(settings.TOPTIM_OPERATOR_LOGO), "demo": settings.TOPTIM_DEMO},
    )
    options = {"pdf_variant": "pdf/a-2b", "stylesheets": [stylesheet]}
    document = HTML(string=_tight(html), url_fetcher=fetcher).render(font_config=fonts, **options)
    return document.write_pdf(**options), len(document.pages)


# CPython maps memory for frames 16 kB at a time, and unmaps it on the way back. Layout recurses
# across such an edge 2,000 times an invoice. One large frame brings room for all those below it.
_lay_out.__code__ = _lay_out.__code__.replace(co_stacksize=2**15)


def _tight(html: str) -> str:
    """Without the spaces that show nowhere: each would be parsed, boxed and measured."""
    return _BLOCK_TAG.sub(r"\1", _SPACES.sub(" ", html))


def check_libraries() -> None:
    """WeasyPrint is slow to import and most processes never need it, so it is imported here."""
    try:
        with redirect_stdout(io.StringIO()):  # it prints advice of its own before it fails
            import weasyprint  # noqa: F401
    except OSError:
        raise Problem(
            _("PDFs need the Pango libraries. On Debian or Ubuntu: apt-get install %(packages)s"),
            packages=SYSTEM_PACKAGES,
        ) from None


@cache
def _resources() -> tuple[Any, Any, Any]:
    check_libraries()
    from weasyprint import CSS, URLFetcher
    from weasyprint.text.fonts import FontConfiguration

    class OwnFilesOnly(URLFetcher):  # type: ignore[misc]
        def fetch(self, url: str, headers: object = None) -> Any:
            own = (
                url.startswith(f"{ASSETS.as_uri()}/")
                and ".." not in url
                and "%2e" not in url.lower()
            )
            if not (own or url.startswith("data:")):
                raise ValueError(f"A PDF may use only the product's own files, not {url[:80]}")
            return super().fetch(url, headers)

    atexit.register(_resources.cache_clear)  # the fonts clean up after themselves, if in time
    fetcher, fonts = OwnFilesOnly(), FontConfiguration()
    stylesheet = CSS(ASSETS / "billing" / "document.css", font_config=fonts, url_fetcher=fetcher)
    return fetcher, fonts, stylesheet


@cache
def _logo(path: str) -> str:
    if not path:
        return ""
    encoded = base64.b64encode(Path(path).read_bytes()).decode()
    return f"data:{mimetypes.guess_type(path)[0]};base64,{encoded}"


def _join(parts: list[bytes]) -> bytes:
    from pypdf import PdfWriter

    # The first part brings the PDF/A metadata and colour profile for the whole.
    writer = PdfWriter(clone_from=io.BytesIO(parts[0]), keep_initial_header=True)
    for part in parts[1:]:
        writer.append(io.BytesIO(part), import_outline=False)
    joined = io.BytesIO()
    writer.write(joined)
    return joined.getvalue()
