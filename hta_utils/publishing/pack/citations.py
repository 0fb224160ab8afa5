"""Author-year citations: for notebooks, and as a Sphinx extension for the site and reports."""

from dataclasses import dataclass, field
from pathlib import Path

from pybtex.database import parse_file
from pybtex.plugin import register_plugin as register_style
from pybtex.richtext import Text
from pybtex.style.formatting.plain import Style
from sphinxcontrib.bibtex.plugin import register_plugin
from sphinxcontrib.bibtex.style.referencing import BracketStyle, PersonStyle
from sphinxcontrib.bibtex.style.referencing.author_year import AuthorYearReferenceStyle


def _round_brackets() -> BracketStyle:
    return BracketStyle(left="(", right=")", sep="; ")


@dataclass
class AuthorYear(AuthorYearReferenceStyle):
    """Green et al. (2023), where the default has square brackets."""

    bracket_textual: BracketStyle = field(default_factory=_round_brackets)
    bracket_parenthetical: BracketStyle = field(default_factory=_round_brackets)
    person: PersonStyle = field(default_factory=lambda: PersonStyle(other=" et al."))


def surname_first() -> Style:
    """The style of a list of references: Green, N., Lamrock, F., ... in order of author."""
    return Style(name_style="lastfirst", abbreviate_names=True)


class Citations:
    """Writes citations as Markdown, and remembers them for a list of references."""

    def __init__(self, bibliography: Path) -> None:
        self._entries = parse_file(bibliography, "bibtex", encoding="utf-8").entries
        self._cited: set[str] = set()

    def cite(self, keys: str, *, in_brackets: bool) -> str:
        works = [self._author_and_year(key.strip()) for key in keys.split(",")]
        if in_brackets:
            return "(" + "; ".join(f"{author}, {year}" for author, year in works) + ")"
        return "; ".join(f"{author} ({year})" for author, year in works)

    def references(self) -> list[str]:
        """The works cited so far, in order of author."""
        entries = surname_first().format_entries([self._entries[key] for key in self._cited])
        return [" ".join(entry.text.render_as("text").split()) for entry in entries]

    def _author_and_year(self, key: str) -> tuple[str, str]:
        if key not in self._entries:
            raise ValueError(f"The bibliography has no entry {key!r}.")
        self._cited.add(key)
        entry = self._entries[key]
        names = [" ".join(person.last_names) for person in entry.persons.get("author", [])]
        author = f"{names[0]} et al." if len(names) > 2 else " and ".join(names)
        author = author or f"*{entry.fields['title']}*"
        return str(Text.from_latex(author)), entry.fields.get("year", "n.d.")


def setup(app: object) -> dict[str, bool]:
    register_plugin("sphinxcontrib.bibtex.style.referencing", "author_year_round", AuthorYear)
    register_style("pybtex.style.formatting", "surname_first", surname_first)
    return {"parallel_read_safe": True}
