"""Finding by what people type: no diacritics, or only a part of a number."""

import re

from django.db.models import CharField, Transform


@CharField.register_lookup
class Plain(Transform):
    """`name__plain__icontains="zuta"` finds Žuta, and so does "žuta"."""

    lookup_name = "plain"
    bilateral = True
    template = "translate(%(expressions)s, 'čćšžđČĆŠŽĐ', 'ccszdccszd')"


def part_of_a_number(text: str) -> str:
    """As it stands in a stored number; empty if the text is none."""
    digits = re.sub(r"[\s/()+-]", "", text)
    return (digits.lstrip("0") or digits) if digits.isdecimal() else ""
