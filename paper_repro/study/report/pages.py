"""The executed notebooks as pages that need no network: formulas become MathML."""

import html
import re
from pathlib import Path
from typing import Any

import nbformat
from jinja2 import DictLoader
from latex2mathml.converter import convert
from nbconvert import HTMLExporter

from paper_repro.study.trials.settings import Params

PAGE = Path("report", "index.html")
TITLE = "Cooperative surrogate-based optimisation, replicated"
GROUPS = {"0": "The article", "1": "Beyond the article", "2": "Do it yourself"}  # by first digit
STYLE = """
body.jp-Notebook { max-width: 70rem; margin: auto; padding: 0 1rem 3rem; overflow: visible; }
nav { font: 14px/1.9 system-ui, sans-serif; padding: 0.8rem 0; border-bottom: 1px solid #ccc; }
nav a { color: #0b57a4; margin-right: 1rem; white-space: nowrap; }
nav a[aria-current] { color: #000; font-weight: bold; }
.jp-RenderedHTMLCommon { font-size: 16px; padding-right: 0; }
.jp-RenderedHTMLCommon p, .jp-RenderedHTMLCommon li { max-width: 50rem; }
.jp-RenderedHTMLCommon table { margin-left: 0; table-layout: auto; font-size: min(13px, 1.15vw); }
.jp-RenderedHTMLCommon :is(td, th) { padding: 0.2em 0.45em; max-width: none; }
.jp-RenderedHTMLCommon th { vertical-align: bottom; }
.jp-RenderedHTMLCommon thead th[colspan] { text-align: center !important; }
.jp-InputArea-editor pre { white-space: pre-wrap; }
.jp-Collapser { display: none; }
.jp-Cell:target { outline: 3px solid #E69F00; }
img { max-width: 100%; }
math[display=block] { margin: 1rem 0; max-width: 50rem; }
"""
# JupyterLab's look, without the scripts that it would fetch.
_TEMPLATE = """{% extends "index.html.j2" %}
{% block html_head_js %}{% endblock %}
{% block html_head_js_mathjax %}{% endblock %}
{% block html_head_js_mermaidjs %}{% endblock %}
{% block html_head_css %}{{ super() }}<style>{{ resources.style }}</style>{% endblock %}
{% block body_header %}{{ super() }}{{ resources.navigation }}{% endblock %}
{% block body_footer %}{{ resources.navigation }}{{ super() }}{% endblock %}
"""
_FORMULA = re.compile(r"(`[^`]*`)|\$\$(.+?)\$\$|\$([^$\n]+)\$", re.DOTALL)


def _offline(markdown: str) -> str:
    """Markdown with MathML for its formulas, and links that lead from the report's folder."""

    def formula(match: re.Match[str]) -> str:
        code, displayed, inline = match.groups()
        return code or convert(displayed or inline, display="block" if displayed else "inline")

    linked = re.sub(r"\]\((\w+)\.ipynb\)", r"](\1.html)", markdown).replace("](../../", "](../")
    return _FORMULA.sub(formula, linked)


def _described(book: Any) -> Any:
    """The notebook with each picture as HTML, since nbconvert drops a picture's description."""
    outputs = [output for cell in book.cells for output in cell.get("outputs", ())]
    for output in outputs:
        if picture := output.get("data", {}).get("image/png"):
            alt = html.escape(output.metadata.get("image/png", {}).get("alt", "A plot of the run"))
            output.data = {"text/html": f'<img alt="{alt}" src="data:image/png;base64,{picture}">'}
    return book


def _contents(titles: dict[str, str]) -> str:
    lines = []
    for digit, group in GROUPS.items():
        if names := [name for name in titles if name.startswith(digit)]:
            lines += [f"\n**{group}**\n", *(f"- [{titles[name]}]({name}.ipynb)" for name in names)]
    return "\n".join(lines)


def _front(titles: dict[str, str]) -> Any:
    findings = Path("docs/findings.md").read_text("utf-8").partition("\n")[2]
    findings = re.sub(r"\]\((?:\.\./notebooks/executed/)(\w+\.ipynb)", r"](\1", findings)
    findings = findings.replace("](../report/", "](")
    findings = re.sub(r"\]\((\w+\.md)", r"](../docs/\1", findings)
    text = f"# {TITLE}\n{findings}\n## The notebooks\n{_contents(titles)}"
    return nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell(text, id="front")])


def _navigation(titles: dict[str, str], current: str) -> str:
    links = []
    for name, title in titles.items():
        mark = " aria-current=page" if name == current else ""
        short_title = html.escape(title.partition(":")[0])
        links.append(f'<a href="{name}.html"{mark}>{short_title}</a>')
    return f"<nav>{' '.join(links)}</nav>"


def write(params: Params) -> None:
    """A front page with the findings, and a page for each notebook."""
    books = {}
    titles = {}
    for path in sorted(Path("notebooks/executed").glob("*.ipynb")):
        books[path.stem] = nbformat.read(path, 4)
        titles[path.stem] = books[path.stem].cells[0].source.splitlines()[0].lstrip("# ")
    books = {PAGE.stem: _front(titles)} | books
    titles = {PAGE.stem: "Findings"} | titles

    exporter = HTMLExporter(
        extra_loaders=[DictLoader({"page": _TEMPLATE})],
        template_file="page",
        exclude_input_prompt=True,
        exclude_output_prompt=True,
        exclude_anchor_links=True,
    )
    PAGE.parent.mkdir(exist_ok=True)
    for name, book in books.items():
        for cell in book.cells:
            if cell.cell_type == "markdown":
                cell.source = _offline(cell.source)
        book.metadata["title"] = ". ".join(filter(None, [params["label"], titles[name]]))
        resources = {"style": STYLE, "navigation": _navigation(titles, name)}
        page = exporter.from_notebook_node(_described(book), resources)[0]
        page = page.replace(' id="cell-id=', ' id="')  # as a recorded number's link names it
        PAGE.with_stem(name).write_text(page, encoding="utf-8")
    print(f"The report is {PAGE}")
