"""Fields that we do not know: each is named in a warning, or refused if it would mislead us."""

import difflib
import re
from collections.abc import Collection, Mapping

from hunl.errors import InputError, printable

_NEAR_MISS = 0.85  # `big_blnd` and `boards` are this close to a known name; `old_action` is not


def check_fields(
    fields: Mapping[str, object], known: Collection[str], refused: Mapping[str, str]
) -> list[str]:
    """A warning for each field that is not `known`.

    An `InputError` if one is a misspelling of a known field that is absent, or if its name has one
    of the `refused` words. Those map to their cures, and may be several words (`bet_size`) or a
    regular expression. A flag, or a field that sets nothing (`"ante": 0`), only gets a warning.
    """
    absent = [name for name in known if name not in fields]
    warnings = []
    for name, value in fields.items():
        if name in known:
            continue
        shown, words = repr(printable(str(name), 40)), _snake_case(str(name))
        if value not in (None, 0, "") and value is not True:
            if meant := difflib.get_close_matches(words, absent, 1, _NEAR_MISS):
                raise InputError(f"unknown field {shown}: did you mean {meant[0]!r}?")
            for word, cure in refused.items():
                if re.search(rf"(^|_)({word})s?(_|$)", words):
                    raise InputError(f"unknown field {shown}: {cure}")
        warnings.append(f"the field {shown} is not known, and was ignored")
    return warnings


def _snake_case(name: str) -> str:
    return "_".join(re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[0-9]+", name)).lower()
