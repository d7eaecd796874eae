"""Reading SCHEME://PLACE?NAME=VALUE&..., for the ports that take options."""

import math
from collections.abc import Sequence
from urllib.parse import parse_qsl, unquote

from edgeheart.errors import InputError


class Url:
    def __init__(self, url: str, known: Sequence[str]) -> None:
        scheme, _, rest = url.partition("://")
        place, _, query = rest.partition("?")
        self.place, self._scheme = unquote(place), f"{scheme.lower()}://"
        self.options = dict(parse_qsl(query.replace("+", "%2B"), keep_blank_values=True))
        if unknown := [name for name in self.options if name not in known]:
            has = ", ".join(known)
            raise InputError(f"{self._scheme} has no option {unknown[0]!r}; it has {has}")

    def number(self, name: str, low: float, high: float) -> float | None:
        """None if the option was not given."""
        if name not in self.options:
            return None
        try:
            value = float(self.options[name])
        except ValueError:
            value = math.nan
        if not low <= value <= high:
            raise self.wrong(name, f"a number from {low:g} to {high:g}")
        return value

    def wrong(self, name: str, wanted: str) -> InputError:
        return InputError(f"{self._scheme} {name} is {self.options[name]!r}; it must be {wanted}")
