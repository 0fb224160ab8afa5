"""Draws as R, SAVI and spreadsheets save them."""

import numpy as np
import pandas as pd
import pytest

from hta_utils import PSA, Markov, Model, ModelWarning, Strategy, read_table

COSTS = [(210.5, 900), (190, 1010.5), (205, 880), (199, 950), (220, 990)]
EFFECTS = [(3.1, 3.2), (3.0, 3.02), (3.2, 3.3), (2.9, 2.91), (3.05, 3.2)]
# At 20,000 the gains in net benefit are 1310.5, -420.5, 1325, -551 and 2230.
EVPI = (420.5 + 551) / 5

LAYOUTS = {
    "write.csv": ('"","Nets","Spraying"', '"{n}",{a},{b}'),
    "write.table": ('"Nets" "Spraying"', '"{n}" {a} {b}'),
    "write.table with tabs": ('"Nets"\t"Spraying"', '"{n}"\t{a}\t{b}'),
    "write.table without quotes": ("Nets Spraying", "{n} {a} {b}"),
    "numbered": ("sim,Nets,Spraying", "{n},{a},{b}"),
    "numbered twice": (",Iteration,Nets,Spraying", "{n},{n},{a},{b}"),
    "labelled": ("PSA output\n\nTrial;Nets;Spraying", "Run {n};{a};{b}"),
}


def text(header, line, draws):
    return "\n".join([header, *(line.format(n=n, a=a, b=b) for n, (a, b) in enumerate(draws, 1))])


def frames(cost_headings, effect_headings):
    return pd.DataFrame(COSTS, columns=cost_headings), pd.DataFrame(
        EFFECTS, columns=effect_headings
    )


def assert_right(psa, strategies=("Nets", "Spraying")):
    assert psa.strategies == list(strategies)
    assert psa.ceac(20_000).iloc[0].tolist() == pytest.approx([0.4, 0.6])
    assert psa.evpi(20_000).item() == pytest.approx(EVPI)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_numbers_of_the_draws_are_no_strategy(save, layout):
    tables = [read_table(save("psa.txt", text(*LAYOUTS[layout], x))) for x in (COSTS, EFFECTS)]
    assert_right(PSA(*tables))


def test_a_counter_under_any_heading_is_no_strategy():
    tables = [x.assign(Durchlauf=range(1, 6)) for x in frames(*[["Nets", "Spraying"]] * 2)]
    with pytest.warns(ModelWarning, match="'Durchlauf' only counts the draws"):
        assert_right(PSA(*tables))


def test_a_strategy_called_no_stays_a_strategy():
    costs, effects = frames(["No", "Yes"], ["No", "Yes"])
    assert PSA(costs.round(), effects).strategies == ["No", "Yes"]


def test_draws_are_matched_by_their_numbers():
    costs, effects = (x.assign(sim=range(1, 6)).iloc[:, ::-1] for x in frames(*[["A", "B"]] * 2))
    assert PSA(costs, effects[::-1]).evpi(20_000).item() == pytest.approx(EVPI)


@pytest.mark.parametrize("where", ["above", "below"])
def test_summary_rows_are_left_out_and_named(save, where):
    header, *rows = text("Run,Nets,Spraying", "{n},{a},{b}", COSTS).split("\n")
    summary = ["Mean,204.9,946.1", "St. dev.,11.3,56", "2.5%,191,882"]
    lines = [header, *summary, *rows] if where == "above" else [header, *rows, "", *summary]
    with pytest.warns(ModelWarning, match=r"left out 'Mean', 'St\. dev\.' and '2\.5%'"):
        table = read_table(save("psa.csv", "\n".join(lines)))
    assert table[["Nets", "Spraying"]].to_numpy().tolist() == list(map(list, COSTS))


def test_summary_rows_below_draws_with_any_labels(save):
    with pytest.warns(ModelWarning, match="left out 'Mean' and 'SD'"):
        assert len(read_table(save("psa.csv", ",Nets\nfirst,1\nsecond,3\nMean,2\nSD,1.4"))) == 2


@pytest.mark.parametrize("fault", ["#DIV/0!", "#N/A", "Inf"])
def test_a_first_draw_that_failed_is_not_a_heading(save, fault):
    with pytest.raises(ValueError, match="cell A2"):
        read_table(save("psa.csv", f"Nets,Spraying\n{fault},{fault}\n210,900\n190,1010"))


def test_a_last_row_set_apart_with_no_label_is_named(save):
    with pytest.warns(ModelWarning, match="row 8: the last rows are set apart"):
        read_table(save("psa.csv", text("Nets,Spraying", "{a},{b}", COSTS) + "\n\n204.9,946.1"))


def test_na_is_missing_and_a_psa_says_where(save):
    costs = read_table(save("psa.csv", "Nets,Spraying\n210,900\n190,NA\n205,880\n"))
    assert np.isnan(costs["Spraying"]).tolist() == [False, True, False]
    with pytest.raises(ValueError, match="Spraying"):
        PSA(costs, costs.fillna(1))


def test_headings_are_paired_by_what_they_share_and_not_by_position():
    costs, effects = frames(["cost_Nets", "cost_Spraying"], ["QALY_Nets", "QALY_Spraying"])
    assert_right(PSA(costs, effects.iloc[:, ::-1]))
    assert_right(PSA(*frames(["costs1", "costs2"], ["e1", "e2"])), ["Strategy 1", "Strategy 2"])


def test_headings_that_share_nothing_are_paired_by_position_with_a_warning():
    with pytest.warns(ModelWarning, match="by position: 'Nets' with 'V1'"):
        assert_right(PSA(*frames(["Nets", "Spraying"], ["V1", "V2"])))


def test_headings_that_partly_match_are_refused():
    with pytest.raises(ValueError, match="Sprayng"):
        PSA(*frames(["Nets", "Spraying"], ["Nets", "Sprayng"]))


def increments(*headings):
    return [
        pd.DataFrame({heading: [b - a for a, b in draws]})
        for heading, draws in zip(headings, (COSTS, EFFECTS), strict=True)
    ]


def test_increments_are_compared_with_zero():
    both = ["Comparator", "Intervention"]
    assert_right(PSA(*increments("Inc. cost", "Inc. QALYs")), both)
    assert_right(
        PSA(*increments("Spraying", "Spraying"), incremental=True), [*both[:1], "Spraying"]
    )
    with pytest.warns(ModelWarning, match="taken as increments.*not as the totals"):
        assert_right(PSA(*increments("Cost", "QALYs")), both)


def test_one_named_strategy_stays_alone_with_both_readings():
    with pytest.warns(ModelWarning, match="taken as the totals.*not as increments"):
        assert PSA(*increments("Spraying", "Spraying")).strategies == ["Spraying"]
    assert PSA(*increments("A", "A"), incremental=False).evpi(20_000).item() == 0


@pytest.mark.parametrize(
    "labels",
    [
        {"Zufall": [8812, 1923, 77, 5, 640]},
        {".chain": 1, ".iteration": range(1, 6)},
        {".chain": [1, 1, 1, 2, 2], ".iteration": [1, 2, 3, 1, 2], ".draw": range(1, 6)},
    ],
    ids=["seeds", "one chain", "two chains"],
)
def test_seeds_and_chains_are_no_strategies(labels):
    tables = frames(*[["Nets", "Spraying"]] * 2)
    with pytest.warns(ModelWarning, match="counts the draws, or labels them"):
        assert_right(PSA(*(x.assign(**labels)[[*labels, *x]] for x in tables)))


def test_a_difference_beside_its_two_totals_is_no_strategy():
    costs, effects = frames(*[["Nets", "Spraying"]] * 2)
    costs["Incremental"] = (costs["Spraying"] - costs["Nets"]).round()
    effects["Incremental"] = effects["Spraying"] - effects["Nets"]
    with pytest.warns(ModelWarning, match="'Incremental' is 'Spraying' less 'Nets'"):
        assert_right(PSA(costs, effects))


def test_a_strategy_that_only_sounds_like_a_difference_stays():
    tables = [x.assign(**{"Delta nets": x["Nets"] * 1.1}) for x in frames(*[["Nets", "B"]] * 2)]
    assert PSA(*tables).strategies == ["Nets", "B", "Delta nets"]


def test_a_models_strategy_stays_though_its_costs_are_its_effects():
    def build(p):
        stay = {"Home": {"Home": 1}}
        visit = Strategy(stay, costs={"Home": p.visits}, utilities={"Home": p.visits})
        wait = Strategy(stay, costs={"Home": 9}, utilities={"Home": 0.5})
        return Markov(["Home"], {"Visit": visit, "Wait": wait}, start={"Home": 1}, cycles=1)

    model = Model(build, {"visits": 2.0})
    assert model.evaluate(pd.DataFrame({"visits": range(1, 7)})).strategies == ["Visit", "Wait"]


def test_first_draws_that_failed_in_words_are_refused(save):
    with pytest.raises(ValueError, match=r"cell A2.*'failed' is not a number"):
        read_table(save("psa.csv", "Nets,Spraying\n" + "failed,failed\n" * 2 + "210,900\n" * 5))
