"""Notebooks from release 0.1 import this name from here."""

from hta_utils import show_published as show_published
