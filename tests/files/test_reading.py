"""Files as people bring them: parameter tables, new values, scenarios and tables of numbers."""

import csv
import datetime
import io
import json
import re
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hta_utils import LifeTable, distribution, read_parameters, read_table
from hta_utils.files import cells, workbooks
from hta_utils.files.finding import refuse
from hta_utils.files.new_values import read_inputs
from hta_utils.files.scenarios import read_scenarios
from hta_utils.locations import DATA
from hta_utils.models import three_state

fuzz = settings(max_examples=200)
CLEAN = {"c_trt": 1200.5, "d_c": 0.035, "n_cycles": 20}


def read_values(path, parameters, problems):
    return read_inputs(path, parameters, parameters, problems).values


def checked(read, path):
    problems = []
    result = read(path, three_state.model.parameters, problems)
    refuse(problems)
    return result


SAME = {
    "plain.csv": "name,value\nc_trt,1200.5\nd_c,0.035\nn_cycles,20\n",
    "bare.csv": "c_trt,1200.5\nd_c,0.035\nn_cycles,20",
    "dressed.csv": 'name,value\r\nc_trt,"£1,200.50"\r\nd_c,3.5%\r\nn_cycles,20.0\r\n',
    "german.csv": "Preise, 2024;\n;\nName;Value\nc_trt;1.200,50 €\nd_c;0,035\nn_cycles;20\n",
    "hinted.csv": "sep=;\nname;value\nc_trt;1200,5\nd_c;0,035\nn_cycles;20\n",
    "untidy.tsv": "Local\n\n Parameter \tUnit\tBase case (£)\n c_trt\u00a0\t£\t1\u00a0200.5\n\t\t\n"
    "d_c\t\t 0.035\nn_cycles\t\t20\nn_cycles\t\t20\nSource: our survey\n",
    "pairs.yml": "# local\nc_trt: 1.2005e3\nd_c: 3.5%\nn_cycles: 020\n",
    "nested.yaml": "parameters:\n c_trt: {value: 1200.5, source: us}\n d_c: 0.035\n n_cycles: 20",
    "pairs.json": json.dumps(CLEAN),
    "records.json": json.dumps([{"Name": name, "Value": value} for name, value in CLEAN.items()]),
    "results.json": json.dumps({"format": 1, "parameters": CLEAN, "changed": [], "psa": None}),
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("name", SAME)
def test_the_same_values_however_they_are_saved(save, name, encoding):
    path = save(name, SAME[name], encoding)
    assert checked(read_values, path) == CLEAN
    assert read_parameters(path).base == CLEAN


def test_a_workbook_with_notes_a_title_and_a_margin(save):
    rows = [["Local prices"], [], [None, "Name", "Value"], [None, "C_TRT", "£1,200.50"]]
    rows += [[None, "d_c", 0.035, "a remark"], [None, "n_cycles", 20.0]]
    path = save("local.xlsx", {"Read me": [["Ask first"]], "Inputs": rows})
    assert checked(read_values, path) == CLEAN


def test_all_the_problems_come_at_once_with_their_places(save):
    text = "name;value\nc_trtt;1\nd_c;3\nc_S;1,200\nn_cycles;20\nn_cycles;30\nc_H;\n"
    with pytest.raises(ValueError, match="5 problems") as caught:
        checked(read_values, save("bad.csv", text))
    name, percent, doubt, twice, empty = str(caught.value).splitlines()[1:]
    assert "bad.csv, row 2" in name and "did you mean 'c_trt'" in name
    assert "row 3" in percent and "0.03 or 3%" in percent
    assert "cell B4" in doubt and "1200 or 1.2" in doubt
    assert "row 6" in twice and "row 5" in twice
    assert "row 7" in empty and "no value" in empty


HEAD = ["name", "value"]
REFUSED = [
    ("a.csv", "name,value\nc_trt,1,200\n", 'row 2.*"1,200"'),
    ("a.csv", "name,value,description\nc_trt,1,200\n", 'row 2.*"1,200"'),
    ("a.csv", 'name,value,note\nc_trt,1,"open\nd_c,0.1,x\n', "row 2.*never closed"),
    ("a.csv", "name,value,new value\nc_trt,1,2\n", "could each be the value"),
    ("a.csv", "name,value (%)\nd_c,0.4\n", "take % out"),
    ("a.csv", "name,value\n", "no parameters"),
    ("a.csv", "", "is empty"),
    ("a.csv", "Größe,Wert\nc_trt,1\n", "'name' and 'value'"),
    ("a.csv", "name,value,note\nc_trt,1,Цена лечения".encode("cp1251"), "save it as CSV UTF-8"),
    ("a.xls", b"\xd0\xcf\x11\xe0", "Save it as .xlsx"),
    ("a.xlsx", "name,value", "cannot be read as an .xlsx"),
    ("a.xlsx", {"S": [HEAD, ["c_trt", "=2*600"]]}, r"cell B2.*no saved value"),
    ("a.xlsx", {"S": [HEAD, ["c_trt", datetime.date(2024, 12, 1)]]}, "cell B2.*date"),
    ("a.xlsx", {"S": [HEAD, ["c_trt", "#DIV/0!"]]}, "cell B2.*#DIV/0!"),
    (
        "a.xlsx",
        {"A": [HEAD, ["c_trt", 1]], "B": [HEAD, ["c_trt", 2]]},
        "sheet 'B'.*twice.*sheet 'A'",
    ),
    ("a.yml", "c_trt: 1\nd_c: 0.1\nc_trt: 2\n", "line 3.*twice.*line 1"),
    ("a.yml", "c_trt: 1,200\n", r"line 1.*1200 or 1\.2"),
    ("a.yml", "c_trt: [1, 2\n", "line 2: not valid YAML"),
    ("a.yml", "c_trt: !!python/object/apply:os.getcwd []\nd_c: 0.1", "one value is expected"),
    ("a.yml", "c_trt: " + "[" * 5000 + "]" * 5000, "nested deeper"),
    ("a.yml", "a: &a [*a]", "nested deeper"),
    (
        "a.yml",
        "a0: &a0 [1]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n},' * 9}]\n" for n in range(9)),
        "repeats more",
    ),
    ("a.yml", "#" * 1_000_001, "limit of 1 MB"),
    ("a.json", '{"c_trt": 1, "c_trt": 2}', "twice"),
    ("a.json", '{"c_trt": NaN}', "not a number"),
    ("a.json", "[" * 100_000, "nested deeper"),
    ("a.json", '{"d_c": 0.1, "parameters": {"c_trt": 1}}', "'d_c' is outside"),
]


@pytest.mark.parametrize(("name", "content", "cause"), REFUSED, ids=[row[2] for row in REFUSED])
def test_refusals_name_the_cause(save, name, content, cause):
    with pytest.raises(ValueError, match=cause):
        checked(read_values, save(name, content))


def test_a_formula_is_read_once_a_spreadsheet_has_worked_it_out(save, recalculate):
    path = save("formula.xlsx", {"S": [HEAD, ["c_trt", "=2*600"], ["d_c", "=1-1"]]})
    assert checked(read_values, recalculate(path) / path.name) == {"c_trt": 1200, "d_c": 0}


def test_a_placeholder_zero_is_not_a_saved_value(save):
    original = zipfile.ZipFile(save("formula.xlsx", {"S": [HEAD, ["c_trt", "=2*600"]]}))
    file = io.BytesIO()
    with original, zipfile.ZipFile(file, "w") as copy:
        for name in original.namelist():
            copy.writestr(
                name, re.sub(rb"</f><v ?/>|</f><v></v>", b"</f><v>0</v>", original.read(name))
            )
    with pytest.raises(ValueError, match="no saved value"):
        checked(read_values, save("zero.xlsx", file.getvalue()))


def test_limits_on_size(save, monkeypatch):
    with pytest.raises(ValueError, match="limit of 5,000 parameters"):
        read_parameters(save("long.csv", "name,value\n" + "a,1\n" * 5001))
    with pytest.raises(ValueError, match="limit is 1,000"):
        checked(read_scenarios, save("long.csv", "scenario,c_trt\n" + "a,1\n" * 1001))
    monkeypatch.setattr(cells, "MAX_CELLS", 10)
    with pytest.raises(ValueError, match="limit of 10 cells"):
        read_table(save("long.csv", "a,b\n" + "1,2\n" * 10))
    monkeypatch.setattr(workbooks, "MAX_UNZIPPED_BYTES", 1000)
    with pytest.raises(ValueError, match="unpacks to over the limit"):
        read_table(save("big.xlsx", {"S": [["a"], [1]]}))


@pytest.mark.parametrize("name", ["smoking", "three-state", "sick-sicker", "hiv", "green"])
def test_our_tables_survive_a_continental_spreadsheet(save, name):
    rows = list(csv.reader((DATA / f"{name}.csv").read_text(encoding="utf-8").splitlines()))
    numeric = [
        rows[0].index(c) for c in ("value", "minimum", "maximum", "low", "high", "distribution")
    ]
    for row in rows[1:]:
        for index in numeric:
            row[index] = row[index].replace(",", ";").replace(".", ",")
    file = io.StringIO()
    csv.writer(file, delimiter=";").writerows(rows)
    assert read_parameters(save("ours.csv", file.getvalue())) == read_parameters(
        DATA / f"{name}.csv"
    )


def test_types_and_distributions(save):
    text = (
        "Parameter\tValue\tDist\tSE\tChoices\n"
        "n\t20\n"
        "on\tTRUE\n"
        "rule\tEnd\t\t\tstart | end\n"
        "c_a\t400\tgamma(se=100)\n"
        "c_b\t400\tGamma\t100\n"
        "c_c\t0.002\tgamma(20, 1/10000)\n"
        "c_d\t7\tfixed\n"
        "rr\t0.5\tLog-normal(low=0.365, high=0.71)\n"
        "p_a\t0.15\tdirichlet(rest=83, p_a=15, p_b=2)\n"
        "p_b\t0.02\n"
    )
    table = read_parameters(save("table.tsv", text))
    assert [(type(v), v) for v in list(table.base.values())[:3]] == [
        (int, 20),
        (bool, True),
        (str, "end"),
    ]
    assert table.with_values(n=20.5).base["n"] == 20.5
    assert table["c_a"].distribution == table["c_b"].distribution == distribution("gamma", 16, 25)
    assert table["c_c"].distribution == distribution("gamma", 20, 0.0001)
    assert table["c_d"].distribution is None
    assert table["rr"].distribution == distribution("lognormal", low=0.365, high=0.71)
    assert table["p_b"].distribution.scipy.mean() == pytest.approx(0.02)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("c;12 pounds;", "cell B2.*not a number"),
        ("c;N/A;", "cell B2.*not a number"),
        ("c;about 5;gamma(se=1)", "cell B2.*not a number"),
        ("Cost of drug;5;", "cell A2.*cannot be a name"),
        ("c;5;gama(se=1)", "cell C2.*did you mean 'gamma'"),
        ("c;5;gamma(__import__('os'), 1)", "cell C2.*not a number"),
        ("c;5;normal(5, mean=1)", "cell C2.*a normal distribution takes"),
        ("c;5;normal(5, 1, 2)", "cell C2.*a normal distribution takes"),
        ("c;5;gamma(1, 2", "cell C2.*not written like"),
        ("c;5;gamma(mean=1,200, se=3)", r"cell C2.*1200 or 1\.2"),
        ("c;5;gamma(mean=1e200, se=1e-100)", "cell C2.*too large"),
        ("c;5;\nc;6;", "row 3.*twice.*row 2"),
    ],
)
def test_a_bad_row_of_a_parameter_table(save, row, cause):
    with pytest.raises(ValueError, match=cause):
        read_parameters(save("table.csv", f"name;value;distribution\n{row}\n"))


def test_a_misspelt_heading_does_not_lose_the_uncertainty(save):
    with pytest.raises(ValueError, match="did you mean 'distribution'"):
        read_parameters(save("table.csv", "name,value,distrbution\nc,5,gamma(se=1)\n"))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("s.csv", "What if\nScenario;C trt;d_c;Author\nBase;;;Jo\n=A1;1.200;0,05;Jo\n"),
        ("s.yml", "Base:\n=A1:\n  <<: {c_trt: 1, d_c: 5%}\n  c_trt: 1200\n"),
        ("s.json", '[{"scenario": "Base"}, {"scenario": "=A1", "c_trt": 1200, "d_c": 0.05}]'),
    ],
)
def test_scenarios(save, name, text):
    expected = {"Base": {}, "=A1": {"c_trt": 1200, "d_c": 0.05}}
    assert checked(read_scenarios, save(name, text)) == expected


def test_bad_scenarios(save):
    with pytest.raises(ValueError, match=r"(?s)mean 'c_trt'.*cell C2.*row 3.*also at row 2"):
        checked(read_scenarios, save("s.csv", "scenario,c_trtt,d_c\nA,1,3.5\nA,2,\n"))


def test_a_life_table_with_bands(save):
    text = "Deaths per person\nAge;Rate\n0;0,01\n1-34;1,0E-03\n35+;0,02\n"
    table = read_table(save("life.csv", text))
    assert list(table["Age"]) == ["0", "1-34", "35+"]
    assert LifeTable(table, "rate", "rate").rate(20) == 0.001


def test_a_matrix_from_r_keeps_every_digit_and_name(save):
    frame = pd.DataFrame(
        np.random.default_rng(1).normal(0, 1e3, (50, 3)), range(1, 51), ["=A1", "5yr", "Über 65"]
    )
    pd.testing.assert_frame_equal(
        read_table(save("psa.csv", frame.to_csv())), frame, check_exact=True
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("A,B\n1,2\n3,x\n5,6\n", "cell B3.*not a number"),
        ("A;B\n1,200;2\n3;4\n", r"cell A2.*1200 or 1\.2"),
        ("A,A\n1,2\n", "2 columns are headed 'A'"),
        ("1.5,2\n3,4\n", "a row of headings"),
        ("A;B\n1;2\n3;4\n5;6;7\n", "column 3 has numbers but no heading"),
    ],
)
def test_a_bad_table_of_numbers(save, text, cause):
    with pytest.raises(ValueError, match=cause):
        read_table(save("psa.csv", text))


def test_total_and_a_year_may_be_headings(save):
    assert read_table(save("a.csv", "Total,2019\n5.5,2\n")).to_dict("list") == {
        "Total": [5.5],
        "2019": [2],
    }


def test_choosing_a_sheet(save):
    path = save(
        "psa.xlsx", {"Costs": [["A"], [1]], "Effects": [["A"], [2]], "Notes": [["a"], ["b"]]}
    )
    assert read_table(path, sheet="effects")["A"].item() == 2
    with pytest.raises(ValueError, match="'Costs', 'Effects'; choose one"):
        read_table(path)


@fuzz
@given(
    st.lists(st.tuples(*[st.decimals(-99999, 99999, places=3)] * 2), min_size=1, max_size=4),
    st.sampled_from(",;\t"),
    st.sampled_from([",.", ".,"]),
    st.sampled_from(["{:.3f}", "{:,.3f}", "£{:,.2f}", "{:.1f}"]),
    st.sampled_from(["", "A title, 2024\n\n"]),
)
def test_a_table_is_read_rightly_or_said_to_be_in_doubt(save, rows, separator, marks, form, title):
    file = io.StringIO()
    cells = [[form.format(x).translate(str.maketrans(",.", marks)) for x in row] for row in rows]
    csv.writer(file, delimiter=separator).writerows([["A", "B"], *cells])
    try:
        table = read_table(save("fuzz.csv", title + file.getvalue()))
    except ValueError as error:
        assert "could be" in str(error)
    else:
        expected = [[float(re.sub("[£,]", "", form.format(x))) for x in row] for row in rows]
        assert table.to_numpy().tolist() == expected


PIECES = [
    "name",
    "value",
    "scenario",
    "c_trt",
    "distribution",
    "gamma(",
    "se=",
    "1",
    "0,5",
    "1.200",
]
PIECES += [*',,;;\t\n\n\n"#:-[]{})&*!%|', ": ", "name,value\n", "name;value;distribution\n"]


@fuzz
@given(
    st.binary(max_size=40) | st.lists(st.sampled_from(PIECES), max_size=25).map("".join),
    st.sampled_from(["f.csv", "f.csv", "f.yml", "f.json", "f.xlsx"]),
)
def test_any_file_is_read_or_refused_by_name(save, content, name):
    path = save(name, content)
    for read in (read_table, read_parameters, lambda path: checked(read_scenarios, path)):
        try:
            assert len(read(path)) > 0
        except ValueError as error:
            assert name in str(error)


@pytest.mark.parametrize("doses", [["low", "5", "high", "low"], ["low", "high", "5", "low", "low"]])
def test_the_first_rows_of_a_column_of_words_are_not_more_headings(save, doses):
    text = "drug,dose\n" + "".join(f"Drug,{dose}\n" for dose in doses)
    assert read_table(save("doses.csv", text))["dose"].tolist() == doses
