"""Turn a page's MyST into the plain Markdown that every notebook viewer understands."""

import posixpath
import re
import textwrap
from collections.abc import Mapping
from urllib.parse import quote

from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell

from hta_utils.publishing.pack.citations import Citations
from hta_utils.publishing.pack.outline import FENCE, Outline, Target

_TITLED = {"admonition", "dropdown", "margin", "sidebar"}
_ADMONITIONS = _TITLED | {"caution", "hint", "important", "note", "seealso", "tip", "warning"}
_WRAPPERS = {"div", "glossary", "table", "tab-set", "tab-item"}

_OPTIONS = re.compile(r"(?::[\w-]+:.*\n)*")
_INLINE = re.compile(
    r"\{(?P<role>[\w:-]+)\}`(?P<content>[^`]+)`"
    r"|(?P<ticks>`+).+?(?P=ticks)"
    r"|\$\$(?P<equation>.+?)\$\$(?: *\((?P<label>\S+)\))?"
    r"|(?P<maths>(?<!\d)\$(?!\s)(?:\\.|[^$\\])+(?<!\s)\$(?!\d))"
    r"|(?P<dollar>\\?\$)"
    r"|\[\^(?P<footnote>[^]]+)\]:?"
    r"|\[(?P<text>[^][]*)\]\((?!https?:|mailto:)(?P<address>[^)\s]+)\)",
    re.DOTALL,
)
_LABEL_OR_COMMENT = re.compile(r"^ *(\(\S+\)=|%.*)$\n?", re.MULTILINE)
_DEFINITION = re.compile(r"^(?P<term>\S.*)\n\n?: +(?P<text>.*(?:\n+  .*)*)", re.MULTILINE)


class PlainMarkdown:
    """Converts the text of one page. ``files`` names the notebooks that links may point to."""

    def __init__(self, outline: Outline, page: str, files: Mapping[str, str]) -> None:
        self.outline = outline
        self.page = page
        self.files = files
        self.citations = Citations(outline.root / "book" / "references.bib")
        self._footnotes: dict[str, int] = {}

    def convert(self, text: str) -> str:
        pieces = []
        position = 0
        for block in FENCE.finditer(text):
            pieces.append(self._prose(text[position : block.start()]))
            if block["name"]:
                body = textwrap.dedent(block["body"])
                plain = self._directive(block["name"], block["argument"].strip(), body)
                pieces.append(textwrap.indent(plain, block["indent"]))
            else:
                pieces.append(block[0])
            position = block.end()
        pieces.append(self._prose(text[position:]))
        return "\n\n".join(filter(None, (piece.strip("\n") for piece in pieces)))

    def reference_cells(self) -> list[NotebookNode]:
        """A cell that lists the works cited so far, if there are any."""
        works = self.citations.references()
        return [new_markdown_cell("\n\n".join(["## References", *works]))] if works else []

    def _directive(self, name: str, argument: str, content: str) -> str:
        body = _OPTIONS.sub("", content, count=1).strip("\n")
        options = dict(re.findall(r"^:([\w-]+): *(.*)", content[: content.rfind(body)], re.M))
        if name in ("exercise-end", "solution-end"):
            return ""
        if name in ("exercise", "exercise-start"):
            if "label" not in options:
                raise ValueError(f"{self.page}: the exercise {argument!r} has no label.")
            heading = self.outline.targets[options["label"]].heading
            return self.convert(f"### {heading}\n\n{body}")
        if name in ("solution", "solution-start"):
            return self.convert(f"#### Solution\n\n{body}")
        if name in ("code", "code-block"):
            return f"```{argument}\n{body}\n```"
        if name == "math":
            return self._equation(body, options.get("label"))
        if name == "list-table":
            body = _pipe_table(body, has_header="header-rows" in options)
        if name in _WRAPPERS or name == "list-table":
            return self.convert(f"**{argument}**\n\n{body}" if argument and name != "div" else body)
        if name not in _ADMONITIONS:
            raise ValueError(f"{self.page}: a notebook cannot show the {{{name}}} directive.")
        if name not in _TITLED:  # what follows the name is the start of the text
            argument, body = name.replace("seealso", "see also").capitalize(), f"{argument}\n{body}"
        title = self._prose(argument or "Note")
        body = self.convert(body)
        if name == "dropdown" or "dropdown" in options.get("class", ""):
            return f"<details>\n<summary>{title}</summary>\n\n{body}\n\n</details>"
        return textwrap.indent(f"**{title}**\n\n{body}", "> ", lambda line: True)

    def _prose(self, text: str) -> str:
        text = _LABEL_OR_COMMENT.sub("", text)
        text = _DEFINITION.sub(r"- **\g<term>**: \g<text>", text)
        return _INLINE.sub(self._inline, text)

    def _inline(self, found: re.Match[str]) -> str:
        if found["role"]:
            return self._role(found["role"], " ".join(found["content"].split()))
        if found["equation"]:
            return self._equation(found["equation"], found["label"])
        if found["dollar"]:
            # JupyterLab unescapes \$ and then typesets it, but never across two elements.
            return r"<span>\$</span>"
        if found["footnote"]:
            number = self._footnotes.setdefault(found["footnote"], len(self._footnotes) + 1)
            return f"<sup>{number}</sup>"
        if found["address"]:
            return self._link(found["text"], found["address"])
        return found[0]

    def _equation(self, latex: str, label: str | None) -> str:
        tag = rf" \tag{{{self.outline.targets[label].text.strip('()')}}}" if label else ""
        return f"$${' '.join(latex.split())}{tag}$$"  # on one line, so that it survives in a quote

    def _role(self, role: str, content: str) -> str:
        if role.startswith("cite"):
            return self.citations.cite(content, in_brackets=not role.startswith("cite:t"))
        named = re.fullmatch(r"(.+?) *<(.+)>", content)
        text, address = named.groups() if named else ("", content)
        if role in ("doc", "ref", "numref", "eq"):
            return self._link("" if re.search(r"%s|\{number\}", text) else text, address)
        if role in ("term", "abbr", "guilabel", "download"):
            return text or content
        if role in ("sub", "sup", "kbd"):
            return f"<{role}>{content}</{role}>"
        if role == "math":
            return f"${content}$"
        return f"`{text or (content.split('.')[-1] if content.startswith('~') else content)}`"

    def _link(self, text: str, address: str) -> str:
        """A link if the place is in a notebook at hand; otherwise just its name."""
        target = self._find(address)
        if target is None:  # Sphinx reports it
            return self._prose(text or address)
        name = self._prose(text or target.text)
        if target.page != self.page and target.page not in self.files:
            return name if text else f"*{name}*"
        url = "" if target.page == self.page else self.files[target.page]
        if target.heading:  # Jupyter's anchor is the heading as shown, with dashes for spaces
            url += "#" + quote(re.sub(r"[`*\\]", "", target.heading).replace(" ", "-"))
        return f"[{name}]({url})" if url else name

    def _find(self, address: str) -> Target | None:
        path, _, heading = address.partition("#")
        page = posixpath.join("/", self.page, "..", path.removesuffix(".md")) if path else self.page
        place = posixpath.normpath(page).lstrip("/") + (f"#{heading}" if heading else "")
        return self.outline.targets.get(place) or self.outline.targets.get(heading or path)


def _pipe_table(items: str, *, has_header: bool) -> str:
    """A list-table's nested list as an ordinary Markdown table."""
    rows = [
        [" ".join(cell.split()).replace("|", r"\|") for cell in re.split(r"(?m)^  -", row)[1:]]
        for row in ("  " + row for row in re.split(r"(?m)^[*-] ", items)[1:])
    ]
    header = rows.pop(0) if has_header else [""] * len(rows[0])
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows])
