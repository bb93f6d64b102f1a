"""The executed notebooks as one HTML page that needs no network: formulas become MathML."""

import html
import re
from pathlib import Path
from typing import Any

import mistune
import nbformat
from latex2mathml.converter import convert
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from paper_repro.study.plan import Params

PAGE = Path("report", "index.html")
TITLE = "Cooperative surrogate-based optimisation, replicated"
STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; max-width: 62rem; margin: auto; padding: 1rem; }
section { border-top: 2px solid #222; margin-top: 3rem; }
img { max-width: 100%; }
.output, pre { overflow-x: auto; }
table { border-collapse: collapse; font-size: 13px; font-variant-numeric: tabular-nums; }
th, td { padding: 2px 7px; text-align: left; border-bottom: 1px solid #ddd; }
th { vertical-align: bottom; }
summary { color: #666; font-size: 13px; cursor: pointer; }
blockquote { border-left: 4px solid #b00020; margin: 1rem 0; padding-left: 1rem; }
math[display=block] { margin: 1rem 0; }
"""


class _Renderer(mistune.HTMLRenderer):
    def block_math(self, text: str) -> str:
        return str(convert(text, display="block"))

    def inline_math(self, text: str) -> str:
        return str(convert(text))

    def link(self, text: str, url: str, title: str | None = None) -> str:
        return super().link(text, re.sub(r"^(\w+)\.ipynb$", r"#\1", url), title)


_markdown = mistune.create_markdown(renderer=_Renderer(), plugins=["table", "math"])


def _output(output: Any) -> str:
    data = output.get("data", {"text/plain": output.get("text", "")})
    if "image/png" in data:
        alt = html.escape(output.metadata.get("image/png", {}).get("alt", "figure"))
        return f'<img alt="{alt}" src="data:image/png;base64,{data["image/png"]}">'
    if "text/markdown" in data:
        return str(_markdown(data["text/markdown"]))
    return str(data.get("text/html") or f"<pre>{html.escape(data['text/plain'])}</pre>")


def _cell(cell: Any) -> str:
    if cell.cell_type == "markdown":
        return str(_markdown(cell.source))
    code = highlight(cell.source, PythonLexer(), HtmlFormatter(noclasses=True))
    outputs = "".join(f'<div class="output">{_output(output)}</div>' for output in cell.outputs)
    shown = " open" if "show" in cell.metadata.get("tags", ()) else ""
    return f"<details{shown}><summary>code</summary>{code}</details>{outputs}"


def write(params: Params) -> None:
    """The verdict, a list of contents, and a section for each notebook."""
    books = {
        path.stem: nbformat.read(path, 4)
        for path in sorted(Path("notebooks/executed").glob("*.ipynb"))
    }
    titles = {name: book.cells[0].source.splitlines()[0] for name, book in books.items()}
    contents = "\n".join(f"1. [{title.lstrip('# ')}](#{name})" for name, title in titles.items())
    verdict = "\n## Beyond the article\n\n".join(
        Path(f"figures/tables/{name}.md").read_text("utf-8") for name in ("verdict", "headline")
    )
    credit = "The article is García-García, García-Ródenas and Codina (2020), CC BY 4.0."
    front = _markdown(f"# {TITLE}\n\n{credit}\n\n{verdict}\n## Contents\n\n{contents}")
    sections = "".join(
        f'<section id="{name}"><a href="#top">top</a>{"".join(map(_cell, book.cells))}</section>'
        for name, book in books.items()
    )
    PAGE.parent.mkdir(exist_ok=True)
    PAGE.write_text(
        '<!doctype html><html lang="en"><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{html.escape(params['label'] or TITLE)}</title><style>{STYLE}</style>"
        f'<body id="top">{front}{sections}</body></html>\n',
        encoding="utf-8",
    )
    print(f"The report is {PAGE}")
