"""The command itself. What its subcommands do is tested beside them."""

import io
import sys

import pandas as pd
import pytest

from hta_utils import reproduction
from hta_utils.cli import main


@pytest.mark.parametrize("agrees", [True, False])
def test_reproduce_fails_on_a_difference_on_any_console(monkeypatch, agrees):
    row = {
        "model": "m",
        "figure": "Δ",
        "kind": "printed",
        "published": "−1",
        "ours": "−2",
        "note": "",
    }
    monkeypatch.setattr(reproduction, "compare", lambda: pd.DataFrame([row | {"agrees": agrees}]))
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True))
    assert main(["reproduce"]) == int(not agrees)
    printed = sys.stdout.buffer.getvalue().decode("cp1252")
    assert "-2" in printed and ("DIFFERS" in printed) != agrees
