"""Estimates from one regression, and the matrix that ties them together."""

import numpy as np
import pandas as pd
import pytest

from hta_utils import Model, ModelWarning, read_parameters, read_table

NAMES = ["cons", "age"]
COVARIANCE = np.array([[0.04, -0.0012], [-0.0012, 0.0001]])
VALUES = [["name", "value"], ["cons", -5.5], ["age", 0.03], ["c_hip", 5200]]
MATRIX = [[None, *NAMES], ["cons", 0.04, -0.0012], ["age", -0.0012, 0.0001]]
TEXT = "name,value\ncons,-5.5\nage,0.03\nc_hip,5200\n\n"
FILES = {
    "on its own sheet": {"Parameters": VALUES, "Covariance": MATRIX},
    "on a sheet with any name": {"Parameters": VALUES, "Sheet2": MATRIX},
    "one triangle below": TEXT + "Covariance,cons,age\ncons,0.04\nage,-0.0012,0.0001\n",
    "beside": "name,value,cons,age\ncons,-5.5,0.04,-0.0012\nage,0.03,-0.0012,0.0001\nc_hip,5200\n",
    "as correlations": "name,value,distribution,se\ncons,-5.5,Normal,0.2\nage,0.03,Normal,0.01\n"
    "\nCorrelation,cons,age\ncons,1\nage,-0.6,1\n",
}


def read(save, content):
    return read_parameters(save("hip.xlsx" if isinstance(content, dict) else "hip.csv", content))


def model_of(parameters, **options):
    return Model(lambda p: None, parameters, **options)


def assert_jointly_normal(model, means=(-5.5, 0.03)):
    draws = model.sample(40_000)[NAMES]
    assert draws.mean().tolist() == pytest.approx(means, rel=0.01)
    assert draws.cov().to_numpy() == pytest.approx(COVARIANCE, rel=0.03)


@pytest.mark.parametrize("place", FILES)
def test_a_matrix_in_the_file_reaches_the_draws(save, place):
    assert_jointly_normal(model_of(read(save, FILES[place])))


def test_a_matrix_in_a_file_of_its_own_stays_round_new_values(save):
    matrix = read_table(save("vcov.csv", pd.DataFrame(COVARIANCE, NAMES, NAMES).to_csv()))
    model = model_of({"cons": -5.5, "age": 0.03}, covariance=matrix)
    assert_jointly_normal(model)
    assert_jointly_normal(model.with_values(cons=-2), means=(-2, 0.03))


def test_two_regressions_are_independent_of_each_other():
    matrices = [pd.DataFrame(COVARIANCE, names, names) for names in (NAMES, ["a", "b"])]
    model = model_of({"cons": -5.5, "age": 0.03, "a": 1.0, "b": 1.0}, covariance=matrices)
    assert_jointly_normal(model)
    correlation = model.sample(40_000).corr()
    assert correlation.loc["b", ["a", "cons"]].tolist() == pytest.approx([-0.6, 0], abs=0.02)


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        ("Cholesky,cons,age\ncons,0.2,0\nage,-0.006,0.008\n", "or its Cholesky factor"),
        (",cons,age\ncons,0.2\nage,-0.006,0.008\n", "or its Cholesky factor"),
        ("Covariance,cons,agee\ncons,0.04\nagee,0,0.0001\n", "did you mean 'age'"),
    ],
)
def test_a_matrix_that_is_not_used_is_named(save, matrix, cause):
    with pytest.warns(ModelWarning, match=f"row 7.*not used.*{cause}"):
        assert read(save, TEXT + matrix)["cons"].distribution is None


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        ("cons,0.04,0\nage,-0.0012,0.0001", "both 0 and -0.0012"),
        ("cons,0.04\nage,0.5,0.0001", "cons"),
        ("cons,-0.04\nage,0,0.0001", "variance of cons is -0.04"),
    ],
)
def test_an_impossible_matrix_is_refused_with_its_place(save, matrix, cause):
    with pytest.raises(ValueError, match=f"hip.csv, row 7.*{cause}"):
        read(save, f"{TEXT}Covariance,cons,age\n{matrix}\n")


def test_a_standard_error_at_odds_with_the_matrix_is_named():
    table = model_of({"cons": -5.5, "age": 0.03}).parameters
    table = table.with_covariance(pd.DataFrame(COVARIANCE, NAMES, NAMES))
    with pytest.warns(ModelWarning, match="must hold variances"):
        table.with_covariance(pd.DataFrame(np.diag([0.2, 0.01]), NAMES, NAMES))
