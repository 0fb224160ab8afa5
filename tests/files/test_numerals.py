"""Numbers as people type them."""

import contextlib
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hta_utils.files.numerals import Notation
from hta_utils.files.typed_values import typed_values
from hta_utils.parameters import Parameter, Parameters

fuzz = settings(max_examples=300)
POINT, COMMA = Notation.of(["0.5"], False), Notation.of(["0,5"], False)


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("1e5", 100000.0),
        ("£1,200.50", 1200.5),
        ("3.5%", 0.035),
        ("3,5 %", 0.035),
        ("1/12", 1 / 12),
        ("0,035", 0.035),
        ("0.509", 0.509),
        ("1.125", 1.125),
        ("20", 20),
        ("20.0", 20.0),
        ("010", 10),
        (".5", 0.5),
        ("9.60E-05", 9.6e-5),
        ("1,200E-05", 1.2e-5),
        ("1.200,50 €", 1200.5),
        ("1\u202f200,5", 1200.5),
        ("1\u00a0200", 1200),
        ("CHF 1'200.50", 1200.5),
        ("US$ 5", 5),
        ("1,200,000", 1200000),
        ("1.200.000", 1200000),
        ("₹1,20,000", 120000),
        ("−5", -5),
        ("-£5", -5),
        ("£-5", -5),
        ("(300.5)", -300.5),
        ("300-", -300),
        ("０．６", 0.6),
    ],
)
def test_reads(text, number):
    value = Notation().read(text)
    assert (value, type(value)) == (number, type(number))


@pytest.mark.parametrize(
    "text",
    [
        *["", ".", "-", "nan", "inf", "1e999", "1/0", "0x10", "1:30", "10²", "1½", "1 1/2", "20k"],
        *["1,2,3", "12,34.5", "1 2", "--5", "(-5)", "£5%", "$5 to $6", "35-44", "85+", "500,-"],
        *["1+1", "2*3", "__import__('os')", "9" * 400],
    ],
)
def test_refuses(text):
    with pytest.raises(ValueError, match="is not a number"):
        Notation().read(text)


@pytest.mark.parametrize(
    ("text", "cause"), [("=1+1", "formula"), ("01-Dec", "date"), ("1/12/2024", "date")]
)
def test_says_what_it_is_instead(text, cause):
    with pytest.raises(ValueError, match=cause):
        Notation().read(text)


@pytest.mark.parametrize(
    ("notation", "text"),
    [
        (Notation(), "1,200"),
        (Notation(), "€1.200"),
        (Notation(point_is_usual=False), "1.200"),
        (Notation.of(["0.5", "0,5"]), "1,200"),
        (Notation.of(["0,5"], point_is_usual=True), "1.200"),
    ],
)
def test_doubt_gives_both_readings(notation, text):
    with pytest.raises(ValueError, match=r"could be 1200 or 1\.2,"):
        notation.read(text)


def test_the_suggested_spellings_are_not_in_doubt():
    with pytest.raises(ValueError, match=r"write 1125 or 1\.1250$"):
        Notation(point_is_usual=False).read("1.125")
    assert Notation(point_is_usual=False).read("1.1250") == 1.125


def test_other_numbers_settle_it():
    assert [POINT.read("1,200"), POINT.read("1.200")] == [1200, 1.2]
    assert [COMMA.read("1,200"), COMMA.read("1.200")] == [1.2, 1200]


@fuzz
@given(st.floats(allow_nan=False, allow_infinity=False))
def test_whatever_python_prints_comes_back(number):
    assert Notation().read(repr(number)) == number


@fuzz
@given(
    st.decimals(-(10**9), 10**9, places=3),
    st.integers(0, 3),
    st.sampled_from([",.", ".,", " ,", "\u00a0.", "'."]),
    st.sampled_from(["{}", "£{}", "{} €", " {} "]),
)
def test_a_formatted_number_is_read_rightly_or_refused(number, places, marks, pattern):
    text = pattern.format(f"{number:,.{places}f}".translate(str.maketrans(",.", marks)))
    expected = float(f"{number:.{places}f}")
    assert (POINT if marks[1] == "." else COMMA).read(text) == expected
    with contextlib.suppress(ValueError):
        assert Notation(point_is_usual=False).read(text) == expected


@fuzz
@given(st.text() | st.text("0123456789.,-+e%/()£ '_", max_size=12))
def test_any_text_is_a_finite_number_or_a_value_error(text):
    with contextlib.suppress(ValueError):
        assert math.isfinite(Notation().read(text))


TABLE = Parameters(
    [
        Parameter("c_trt", 800),
        Parameter("d_c", 0.03, minimum=0, maximum=0.5),
        Parameter("n_cycles", 10, whole=True),
        Parameter("old", False),
        Parameter("label", "a"),
    ]
)


def test_typed_values():
    typed = {"C_TRT": "£1,200.50", "d_c": "3.5%", "n_cycles": 20.0, "old": "TRUE", "label": "=1+1"}
    values = typed_values(TABLE, typed)
    assert values == {"c_trt": 1200.5, "d_c": 0.035, "n_cycles": 20, "old": True, "label": "=1+1"}
    assert type(values["n_cycles"]) is int


def test_typed_values_reports_everything_at_once():
    with pytest.raises(ValueError, match="4 problems") as caught:
        typed_values(TABLE, {"c_trtt": 1, "d_c": "3.5", "n_cycles": 20.5, "old": "maybe"})
    for part in ["did you mean 'c_trt'", "0.035 or 3.5%", "20.5", "neither true nor false"]:
        assert part in str(caught.value)
