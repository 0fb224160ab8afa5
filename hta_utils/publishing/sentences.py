"""Notebooks from release 0.1 import this name from here."""

from hta_utils.names import listed as listed
