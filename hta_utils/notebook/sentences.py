"""What a result means for the decision, in sentences that stay true when the inputs change."""

from typing import Any

import pandas as pd

from hta_utils.analysis.sensitivity import OneWay, TwoWay
from hta_utils.decision import PSA, Units, icers, net_benefit
from hta_utils.decision.checks import varies
from hta_utils.decision.units import doubt_direction
from hta_utils.names import listed

NOTHING_VARIES = (
    "Every draw gives the same result, so this analysis cannot say how sure the decision is, or "
    "what research would be worth."
)


def describe(result: Any, wtp: float, units: Units = Units()) -> str:  # noqa: B008 (frozen)
    """Put a table of totals, a PSA, or a one-way or two-way analysis into words, for :func:`say`.

    ``units`` is for a table of totals; the others know their own.

    >>> totals = pd.DataFrame({"cost": [0, 500], "effect": [1, 1.1]}, ["Old", "New"])
    >>> print(describe(totals, 20_000, Units("£")))
    New gains 0.100 QALYs over Old for £500 more, which is £5,000 per QALY.
    At £20,000 per QALY, choose **New**: its net benefit is £1,500 a person above that of Old.
    """
    if isinstance(result, PSA):
        return _psa(result, wtp)
    if isinstance(result, OneWay):
        return _one_way(result, wtp)
    if isinstance(result, TwoWay):
        shares = result.best(wtp).value_counts(normalize=True)
        parts = (f"{name} is best on {share:.0%}" for name, share in shares.items())
        return f"{_at(wtp, result.model.units)}, {listed(parts)} of the map."
    doubt_direction(units, result["effect"])
    return f"{_frontier(result, units)}\n\n{_choice(result, wtp, units)}"


def _at(wtp: float, units: Units) -> str:
    return f"At {units.money(wtp)} per {units.effect}"


def _frontier(totals: pd.DataFrame, units: Units) -> str:
    sentences, previous = [], None
    for name, row in icers(totals).iterrows():
        if row["status"] == "tied":
            sentences.append(f"{name} has the same cost and effect as another strategy.")
        elif row["status"] != "frontier":
            sentences.append(f"{name} is {row['status']}.")
        else:
            if previous is not None:
                sentences.append(
                    f"{name} gains {row['incremental_effect']:#.3g} {units.effects} over "
                    f"{previous} for {units.money(row['incremental_cost'])} more, which is "
                    f"{units.money(row['icer'])} per {units.effect}."
                )
            previous = name
    return " ".join(sentences)


def _choice(totals: pd.DataFrame, wtp: float, units: Units) -> str:
    ranked = net_benefit(totals, wtp)["net_monetary_benefit"].sort_values(ascending=False)
    if len(ranked) == 1:
        return f"{ranked.index[0]} is the only strategy."
    (first, most), (second, next_most) = ranked.head(2).items()
    if most - next_most < 0.005:
        return f"{_at(wtp, units)}, there is nothing to choose between {first} and {second}."
    lead = units.money(most - next_most, 0 if most - next_most >= 10 else 2)
    return (
        f"{_at(wtp, units)}, choose **{first}**: "
        f"its net benefit is {lead} a person above that of {second}."
    )


def _psa(psa: PSA, wtp: float) -> str:
    if not varies(psa.costs, psa.effects):
        return NOTHING_VARIES
    if len(psa.strategies) == 1:
        return f"{psa.strategies[0]} is the only strategy, so there is no decision to be unsure of."
    choice, chance = psa.ceaf(wtp).iloc[0]
    draws = len(psa.costs)
    share = "every one" if chance == 1 else f"{min(chance, 0.999):.1%}"
    opening = (
        f"{_at(wtp, psa.units)}, **{choice}** has the highest expected net benefit, and it is the "
        f"best strategy in {share} of the {draws:,} draws."
    )
    if (evpi := psa.evpi(wtp).iloc[0]) < 0.005 and chance > 0.999:
        return f"{opening} On these distributions, more research would not change the decision."
    decimals = 0 if evpi >= 100 else 2 if evpi >= 0.005 else 6  # costs may be in millions
    return (
        f"{opening} Removing all uncertainty about the parameters would be worth "
        f"{psa.units.money(evpi, decimals)} a person (the EVPI)."
    )


def _one_way(analysis: OneWay, wtp: float) -> str:
    units, tornado = analysis.model.units, analysis.tornado(wtp)
    widest = tornado.iloc[0]
    opening = (
        f"`{widest.name}` matters most. Across its range, the net benefit of "
        f"{tornado.attrs['strategy']} over {tornado.attrs['comparator']} runs from "
        f"{units.money(widest['at_low'])} to {units.money(widest['at_high'])}."
    )
    changes = [
        f"`{name}` = {float(f'{switch.value:.4g}'):,.10g}"
        for name, switches in analysis.switches(wtp).items()
        for switch in switches
    ]
    if not changes:
        return f"{opening} No parameter on its own changes the decision within its range."
    return f"{opening} The decision changes at {listed(changes)}."
