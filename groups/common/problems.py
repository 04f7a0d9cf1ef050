"""Errors meant for people. They are put into words when shown, in the reader's language."""

import re
from collections.abc import Callable
from datetime import date
from decimal import Decimal
from typing import TYPE_CHECKING

from django.conf import settings
from django.utils import translation
from django.utils.functional import Promise
from django.utils.translation import gettext_lazy as _

from groups.common import formatting, numbers
from groups.common.periods import Month

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise

    Message = StrOrPromise
else:
    Message = str | Promise

Texts = dict[str, str]
"""One text in each language, by language code."""


def in_all_languages(say: Callable[[], object]) -> Texts:
    texts = {}
    for code, _name in settings.LANGUAGES:
        with translation.override(code):
            texts[code] = str(say())
    return texts


def in_current_language(texts: Texts) -> str:
    return texts.get(formatting.language()) or next(iter(texts.values()), "")


def fill(template: Message, **values: object) -> str:
    """Fill a sentence, writing dates, months and money as its language does."""
    sentence = str(template) % {name: _written(value) for name, value in values.items()}
    # A Bosnian date or d.o.o. ends in a full stop, which then ends the sentence too.
    return re.sub(r"\.\.(?= |$)", ".", sentence)


def _written(value: object) -> str:
    if isinstance(value, Month):
        return formatting.month(value)
    if isinstance(value, date):
        return formatting.day(value)
    if isinstance(value, Decimal):
        return formatting.money(value)
    return str(value)


class Problem(Exception):
    """Something that a person can put right, said in one sentence."""

    def __init__(self, template: Message, /, **values: object) -> None:
        super().__init__()
        self.template = template
        self.values = values

    def __str__(self) -> str:
        return fill(self.template, **self.values)

    def texts(self) -> Texts:
        return in_all_languages(self.__str__)

    def with_rule(self) -> str:
        return str(self)


class Refusal(Problem):
    """A change that a rule forbids: which rule, why, and from when it will be possible."""

    def __init__(
        self,
        rule: str,
        template: Message,
        /,
        *,
        possible_from: date | None = None,
        **values: object,
    ) -> None:
        super().__init__(template, **values)
        self.rule = rule
        self.possible_from = possible_from

    @property
    def why(self) -> str:
        return super().__str__()

    def __str__(self) -> str:
        if self.possible_from is None:
            return self.why
        when = fill(_("It will be possible from %(day)s."), day=self.possible_from)
        return f"{self.why} {when}"

    def with_rule(self) -> str:
        return f"{self} ({self.rule})"


_NUMBER_FLAWS = {
    numbers.Flaw.LOST_DIGITS: _(
        "“%(text)s” has lost digits: a spreadsheet shortened it. "
        "Format the column as text and enter the number again."
    ),
    numbers.Flaw.NOT_A_NUMBER: _("“%(text)s” is not a telephone number."),
    numbers.Flaw.WRONG_LENGTH: _("“%(text)s” has too few or too many digits for a number."),
}


def read_number(text: str) -> str:
    """The stored form of a number or short code that a person or a file gave."""
    try:
        return numbers.normalise(text)
    except numbers.NumberError as error:
        raise Problem(_NUMBER_FLAWS[error.flaw], text=text.strip()[:40]) from None


def read_home_number(text: str) -> str:
    number = read_number(text)
    if not numbers.is_home(number):
        raise Problem(
            _("“%(text)s” is not a full number in Bosnia and Herzegovina."), text=text.strip()
        )
    return number


def read_prefix(text: str) -> str:
    try:
        return numbers.normalise_prefix(text)
    except numbers.NumberError:
        raise Problem(_("A prefix is digits, such as 0044, 090 or 1182.")) from None
