"""Parameter tables, their distributions, and random draws from them."""

from hta_utils.parameters.table import Parameter, Parameters

__all__ = ["Parameter", "Parameters"]
