"""The currency and the unit of effect, for labels and sentences."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hta_utils.model_warning import warn

_HARM = re.compile(
    r"\b(daly|yll|yld|disability.adjusted|death|case|infection|event|admission|lost\b)", re.I
)
_TURNED_ROUND = re.compile(r"avert|avoid|prevent|saved|gain|free|detect|found|cured|treated", re.I)


@dataclass(frozen=True)
class Units:
    """What costs and effects are measured in. They label results and change no number.

    >>> Units("£", "life-year").money(-1200.4)
    '−£1,200'
    >>> Units("£", "life-year").effects
    'life-years'
    >>> Units("$", "DALY averted").effects
    'DALYs averted'
    """

    currency: str = ""
    effect: str = "QALY"

    @property
    def effects(self) -> str:
        """The plural of the unit of effect."""
        return re.sub(r"( \w+ed)?$", r"s\1", self.effect, count=1)

    def money(self, amount: float, decimals: int = 0) -> str:
        """An amount with its sign, currency and thousands separators."""
        sign = "−" if round(amount, decimals) < 0 else ""
        return f"{sign}{self.currency}{abs(amount):,.{decimals}f}"


def doubt_direction(units: Units, effects: ArrayLike) -> None:
    """Warn if the effect is something to have less of, since every analysis wants more."""
    is_a_harm = _HARM.search(units.effect) and not _TURNED_ROUND.search(units.effect)
    if is_a_harm and np.mean(np.asarray(effects)) > 0:
        warn(
            f"Every analysis takes more effect to be better, so the strategy with the most "
            f"{units.effects} will look best. Give them a minus sign, and make the unit of "
            f"effect '{units.effect} averted'"
        )
