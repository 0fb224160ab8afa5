"""Shares of one whole, which a Dirichlet ties together: when one moves, others make room."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from hta_utils.model_warning import warn
from hta_utils.parameters.distributions import REST, Dirichlet

ROUNDED, ROUGHLY = 0.001, 0.02  # by how much shares miss 1 when given to four decimals, or to two


def giving_way(
    shares: Dirichlet, base: Mapping[str, Any], given: Mapping[str, Any]
) -> dict[str, Any]:
    """The members' values, as numbers or draws, once some of them have been ``given``.

    The ``rest`` makes room if there is one. Otherwise the members that were not given do, in
    proportion; or, if all were given, those that are unchanged.
    """
    values = {name: given.get(name, base[name]) for name in shares.members}
    if all(np.all(values[name] == base[name]) for name in values):
        return {}
    whole = sum(base[name] for name in values)  # published shares may miss 1 by their rounding
    if REST not in shares.counts:
        stays = {name: name in given for name in values}
        if all(stays.values()):
            stays = {name: values[name] != base[name] for name in values}
        values = {
            k: x if np.ndim(x) else float(x) for k, x in rescaled(values, stays, whole).items()
        }

    total, names = np.atleast_1d(sum(values.values())), " + ".join(values)
    least = 0 if REST in shares.counts else min(whole, 1)
    misses = np.maximum(least - total, total - max(whole, 1))
    if misses.max() > ROUNDED:
        finding = f"{names} are shares of 1, but add up to {total[misses.argmax()]:g}"
        if misses.max() > ROUGHLY or REST in shares.counts:
            raise ValueError(finding)
        warn(f"{finding}. They are used as they are; give them to more decimals")
    if any(np.any(share < 0) for share in values.values()):
        raise ValueError(f"{names} are shares, so none can be negative")
    return values


def rescaled(values: Mapping[str, Any], stays: Mapping[str, Any], whole: float) -> dict[str, Any]:
    """Shares that add up to ``whole``, by scaling those that do not stay. A formula can be one."""
    kept = sum(np.where(stays[name], share, 0) for name, share in values.items())
    free = sum(np.where(stays[name], 0, share) for name, share in values.items())
    scale = np.maximum(whole - kept, 0) / np.where(free > 0, free, 1)
    scale = np.where(np.abs(kept + free - whole) > 1e-12, scale, 1)
    return {name: np.where(stays[name], share, share * scale) for name, share in values.items()}
