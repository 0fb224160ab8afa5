"""Our draws against R 4.2.2's, which are in r_streams.json (Dirichlets by VGAM)."""

import json
from pathlib import Path

import pytest

import hta_utils as hta

CASES = json.loads((Path(__file__).parent / "r_streams.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("case", CASES, ids="{0[seed]}-{0[distribution]}-{0[arguments]}".format)
def test_the_draws_are_those_of_r(case):
    stream, family, n = hta.RStream(case["seed"]), case["distribution"], case["n"]
    if family == "dirichlet":
        draws = stream.dirichlet(n, case["arguments"])[:, -1]
    else:
        draws = getattr(stream, family)(n, *([] if family == "uniform" else case["arguments"]))
    ours = [*draws[:3], draws[-1], draws.sum(), stream.uniform(1)[0]]
    in_r = [*case["first_3"], case["last"], case["sum"], case["next_uniform"]]
    assert ours == pytest.approx(in_r, rel=1e-11)


def test_a_zero_count_is_always_zero():
    assert not hta.RStream(1).dirichlet(50, [0, 8, 92])[:, 0].any()


def test_impossible_arguments_are_refused():
    with pytest.raises(ValueError, match="whole numbers below"):
        hta.RStream(2**31)
    with pytest.raises(ValueError, match="b must be a positive"):
        hta.RStream(1).beta(1, 2, -1)
