"""Life tables in the layouts of those who publish them. The numbers are made up."""

import math

import pandas as pd
import pytest

from hta_utils import LifeTable, ModelWarning, read_table

SIDE_BY_SIDE = [
    ["National life tables, Atlantis"],
    ["Period expectation of life, based on data for 2031-2033"],
    [],
    ["Age", "Males", None, None, None, "Females"],
    ["x", "mx", "qx", "lx", None, "mx", "qx", "lx"],
    [0, 0.0052, 0.0051, 100000, None, 0.0041, 0.004, 100000],
    [1, 0.0007, 0.0006, 99490, None, 0.0004, 0.0003, 99600],
    [2, 0.0003, 0.0002, 99430.3, None, 0.0002, 0.0001, 99570.1],
    [],
    ["Source: the Atlantis Office"],
]
AGES_TWICE = [
    ["Males", None, None, None, "Females"],
    ["age", "mx", "qx", None, "age", "mx", "qx"],
    [0, 0.0052, 0.0051, None, 0, 0.0041, 0.004],
    [1, 0.0007, 0.0006, None, 1, 0.0004, 0.0003],
    [2, 0.0003, 0.0002, None, 2, 0.0002, 0.0001],
]
BIRTHDAY_TO_BIRTHDAY = """\
"Table 1. Life table for the total population: Atlantis, 2031",,
,Probability of dying between ages x and x + 1,Number surviving to age x
Age (years),qx,lx
0–1,0.0051,"100,000"
1–2,0.0006,"99,490"
2–3,0.0002,"99,430"
3 and over,1.0000,"99,410"
SOURCE: The Atlantis Office.,,
"""
SPACED = """\
Atlantis, Life tables (period 1x1), Males\tLast modified: 02 Mar 2033;  Protocol: v6 (2017)

  Year   Age        mx       qx      lx
  2030     0   0.00620  0.00610  100000
  2030     1   0.00080  0.00070   99390
  2030     2+  0.70000  1.00000   99320
  2031     0   0.00520  0.00510  100000
  2031     1   0.00070  0.00060   99490
  2031     2+  0.60000  1.00000   99430
"""
MEASURES = """\
"","","2031","2031"
"Indicator","Age Group","Both sexes","Male"
"nMx - age-specific death rate between ages x and x+n","&lt;1 year","0.004","0.005"
"nMx - age-specific death rate between ages x and x+n","1-4  years","0.0005","0.0006"
"nMx - age-specific death rate between ages x and x+n","5+ years","0.013","0.014"
"lx - number of people left alive at age x","&lt;1 year","100000","100000"
"lx - number of people left alive at age x","1-4  years","99600","99500"
"lx - number of people left alive at age x","5+ years","99400","99260"
"""


def as_text(rows, separator):
    lines = ([("" if x is None else str(x)) for x in row] for row in rows)
    return "\n".join(separator.join(f'"{x}"' if "," in x else x for x in line) for line in lines)


@pytest.mark.parametrize("rows", [SIDE_BY_SIDE, AGES_TWICE], ids=["one age column", "two"])
@pytest.mark.parametrize("form", [",", ";", "\t", "xlsx"])
def test_the_sexes_side_by_side_under_a_heading_each(save, rows, form):
    if form == "xlsx":
        sheets = {"Contents": [["Life tables"], ["See each sheet"]], "2031-2033": rows}
        table = read_table(save("life.xlsx", sheets))
    else:
        table = read_table(save("life.csv", as_text(rows, form)))
    for column, risks in {"Males qx": [0.0051, 0.0006], "Females qx": [0.004, 0.0003]}.items():
        assert LifeTable(table, column, "risk").probability([0, 1]) == pytest.approx(risks)
    assert len(table) == 3


def test_ages_from_birthday_to_birthday_with_a_title_and_a_footnote(save):
    table = LifeTable(read_table(save("life.csv", BIRTHDAY_TO_BIRTHDAY)), "qx", "risk")
    assert table.probability([0, 1, 2, 3]) == pytest.approx([0.0051, 0.0006, 0.0002, 1])


def test_spaced_text_with_one_year_above_another(save):
    table = read_table(save("life.txt", SPACED))
    chosen = LifeTable(table, "mx", "rate", where={"Year": 2031})
    assert chosen.rate([0, 1, 2, 110]) == pytest.approx([0.0052, 0.0007, 0.6, 0.6])
    with pytest.raises(ValueError, match=r"age 0 twice.*where=.*'Year'"):
        LifeTable(table, "mx", "rate")
    with pytest.raises(ValueError, match="Year"):
        LifeTable(table, "mx", "rate", where={"Year": 1990})


def test_a_gap_in_spaced_text_does_not_shift_the_columns(save):
    with pytest.raises(ValueError, match=r"row 5.*4 cells here, and 5"):
        read_table(save("life.txt", SPACED.replace("0.00080", "")))


def test_one_measure_above_another_with_ages_in_words(save):
    table = read_table(save("life.csv", MEASURES))
    men = LifeTable(table, "Male", "rate", where={"Indicator": "nMx"})
    assert men.rate([0.9, 1, 4.9, 5, 90]) == pytest.approx([0.005, 0.0006, 0.0006, 0.014, 0.014])
    with pytest.raises(ValueError, match=r"'Indicator' \(nMx, lx\)"):
        LifeTable(table, "Male", "rate")


def abridged(heading="nqx", last=1):
    ages = ["50-54", "55-59", "60-69", "70+"]
    return pd.DataFrame({"Age group": ages, heading: [0.03, 0.05, 0.2, last]})


def test_risks_over_a_band_give_back_the_publishers_survivors():
    table = LifeTable(abridged(), "nqx", "band-risk")
    assert table.probability(55) == pytest.approx(1 - 0.95 ** (1 / 5))
    assert table.probability(50, years=20) == pytest.approx(1 - 0.97 * 0.95 * 0.8)


def test_beyond_the_last_band_a_gompertz_goes_on_with_a_warning():
    def hazard(start, end):
        return 0.005 / 0.09 * (math.exp(0.09 * (end - 60)) - math.exp(0.09 * (start - 60)))

    rows = [(f"{age}-{age + 4}", -math.expm1(-hazard(age, age + 5))) for age in range(60, 85, 5)]
    table = LifeTable(pd.DataFrame([*rows, ("85+", 1)], columns=["age", "q"]), "q", "band-risk")
    with pytest.warns(ModelWarning, match="from age 85 does not say when"):
        assert table.rate(95) == pytest.approx(hazard(95, 96), rel=0.01)


@pytest.mark.parametrize(
    ("table", "kind", "advice"),
    [
        (abridged(), "risk", "kind='band-risk'"),
        (abridged("Men"), "risk", "kind='band-risk'"),
        (abridged(), "rate", "kind='band-risk'"),
        (abridged("nMx", 0.3), "risk", "kind='rate'"),
        (pd.DataFrame({"x": [60, 61], "qx": [0.01, 0.011]}), "rate", "kind='risk'"),
        (pd.DataFrame({"age": [60, 61], "per 1000": [7.5, 8.1]}), "rate", "divide it"),
    ],
)
def test_a_table_that_looks_like_another_kind(table, kind, advice):
    with pytest.warns(ModelWarning, match=advice):
        LifeTable(table, table.columns[1], kind)


def test_yearly_risks_by_band_are_not_taken_for_risks_over_the_band():
    table = abridged("Men", last=0.3)
    assert LifeTable(table, "Men", "risk").probability(57) == pytest.approx(0.05)
    with pytest.raises(ValueError, match="kind='risk'"):
        LifeTable(table, "Men", "band-risk")


def test_a_heading_of_ages_merged_over_two_rows(save):
    text = "Exact age,Male,,Female,\n,qx,lx,qx,lx\n59,0.0105,860,0.006,910\n60,0.0113,851,0.007,904"
    table = read_table(save("life.csv", text))
    assert LifeTable(table, "Female qx", "risk").probability(60) == pytest.approx(0.007)


@pytest.mark.parametrize("sexes", [",Males,Males,Females,Females", ",Males,,Females,"])
def test_a_third_row_of_headings_with_units(save, sexes):
    headings = f"{sexes}\nAge,lx,qx,lx,qx\nyears,no.,rate,no.,rate\n"
    rows = "59,920,0.0058,950,0.0034\n60,915,0.0063,947,0.0037\n© Atlantis\n"
    table = read_table(save("life.csv", f"Table 9\n{headings}{rows}"))
    assert LifeTable(table, "Males qx rate", "risk").probability(60) == pytest.approx(0.0063)


def test_row_labels_are_ages_only_if_you_say_so(save):
    table = read_table(save("life.csv", ",Males,Females\n59,0.0058,0.0034\n60,0.0063,0.0037"))
    with pytest.raises(ValueError, match=r"rename_axis\('age'\)"):
        LifeTable(table, "Males", "risk")
    life = LifeTable(table.rename_axis("age"), "Males", "risk")
    assert life.probability(60) == pytest.approx(0.0063)
