"""Names that Excel accepts, for cells and for sheets."""

import re
import unicodedata
from collections.abc import Iterable
from itertools import count

_LOOKS_LIKE_SOMETHING_ELSE = re.compile(
    r"[a-z]{1,3}\d+$|(r|c|rc)?\d|(r|c|rc|true|false|print_area|print_titles)$", re.I
)


class Names:
    """Hands out names that differ from each other in more than their letter case."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self._taken = {name.casefold() for name in taken}

    def for_cell(self, wanted: str) -> str:
        """The nearest legal name.

        >>> names = Names()
        >>> [names.for_cell(x) for x in ("c_S1", "C_s1", "d1", "r", "Über 65")]
        ['c_S1', 'C_s1_2', '_d1', '_r', 'Uber_65']
        """
        plain = unicodedata.normalize("NFKD", wanted).encode("ascii", "ignore").decode()
        name = re.sub(r"[\W_]+", "_", plain).strip("_")[:200] or "value"
        return self._unused("_" * bool(_LOOKS_LIKE_SOMETHING_ELSE.match(name)) + name, "_{}", 255)

    def for_sheet(self, wanted: str) -> str:
        """The nearest legal name.

        >>> Names(["A B"]).for_sheet("a/b")
        'a b (2)'
        """
        name = " ".join(re.sub(r"[][:*?/\\'\"\x00-\x1f\U00010000-\U0010ffff]", " ", wanted).split())
        return self._unused(name or "Strategy", " ({})", 31)

    def _unused(self, stem: str, numbering: str, longest: int) -> str:
        endings = (numbering.format(n) if n > 1 else "" for n in count(1))
        names = (stem[: longest - len(ending)].rstrip() + ending for ending in endings)
        name = next(name for name in names if name.casefold() not in self._taken)
        self._taken.add(name.casefold())
        return name
