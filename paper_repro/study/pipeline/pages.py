"""The executed notebooks and the manual, as pages that need no network. Formulas become MathML."""

import html
import os
import re
from pathlib import Path
from typing import Any

import nbformat
from jinja2 import DictLoader
from latex2mathml.converter import convert
from nbconvert import HTMLExporter

from paper_repro.study.trials.settings import Params

PAGE = Path("report", "index.html")
FINDINGS = Path("docs", "findings.md")
NOTEBOOKS = Path("notebooks", "executed")
STYLE = """
body.jp-Notebook { max-width: 70rem; margin: auto; padding: 0 1rem 3rem; overflow: visible; }
nav { font: 14px/1.9 system-ui, sans-serif; padding: 0.8rem 0; border-bottom: 1px solid #ccc; }
nav a { color: #0b57a4; margin-right: 1rem; white-space: nowrap; }
nav a[aria-current] { color: #000; font-weight: bold; }
.jp-RenderedHTMLCommon { font-size: 16px; padding-right: 0; }
.jp-RenderedHTMLCommon p, .jp-RenderedHTMLCommon li { max-width: 50rem; }
.jp-RenderedHTMLCommon table { margin-left: 0; table-layout: auto; font-size: 13px; }
.jp-RenderedHTMLCommon :is(td, th) { padding: 0.2em 0.45em; max-width: none; }
.jp-RenderedHTMLCommon th { vertical-align: bottom; }
.jp-RenderedHTMLCommon thead th[colspan] { text-align: center !important; }
.jp-Collapser, .jp-InputPrompt, .jp-OutputPrompt, .anchor-link { display: none; }
.jp-Cell:has(span:target) { outline: 3px solid #E69F00; }
span:target { scroll-margin-top: 60vh; }  /* so that the code above a number is in view */
img { max-width: 100%; }
math[display=block] { margin: 1rem 0; }
/* What is too wide for the screen keeps its size, and scrolls sideways. */
.wide, pre, .jp-InputArea-editor .highlight { overflow-x: auto; max-width: 100%; }
pre, .jp-RenderedHTMLCommon pre, .jp-RenderedText pre { white-space: pre; overflow-x: auto; }
.jp-InputArea, .jp-OutputArea-child { table-layout: fixed; width: 100%; }
@media (max-width: 50rem) { .jp-RenderedHTMLCommon .wide img { max-width: 56rem; } }
.wide math { width: max-content; padding: 0.3em 0; }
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
_FORMULA = re.compile(r"(```.*?```|`[^`]*`)|\$\$(.+?)\$\$|\$([^$\n]+)\$", re.DOTALL)
_LINK = re.compile(r"\]\((?!https?:)([^)#\s]+)")
_WIDE = re.compile(r'<img .*?>|<table.*?</table>|<math display="block".*?</math>', re.DOTALL)
_STYLE_SHEET = re.compile(r"<style[^>]*>(.*?)</style>", re.DOTALL)


def write(params: Params) -> None:
    """A front page with the findings, a page for each notebook, and one for each of the manual."""
    books = {path: nbformat.read(path, 4) for path in sorted(NOTEBOOKS.glob("[0-9]*.ipynb"))}
    titles = {path: _title_of(book) for path, book in books.items()}
    menu = {FINDINGS: "Findings"} | titles
    manual = [*Path("docs").glob("[a-zA-Z]*.md"), *Path().glob("[dn]*/README.md")]
    books |= {path: _as_notebook(path.read_text("utf-8")) for path in manual}

    exporter = HTMLExporter(
        extra_loaders=[DictLoader({"page": _TEMPLATE})],
        template_file="page",
        exclude_input_prompt=True,
        exclude_output_prompt=True,
    )
    PAGE.parent.mkdir(exist_ok=True)
    for source, book in books.items():
        title = menu.get(source) or _title_of(book)
        book.metadata["title"] = ". ".join(filter(None, [params["label"], title]))
        _prepare(book, source)
        resources = {"style": STYLE, "navigation": _navigation(menu, source)}
        page, _ = exporter.from_notebook_node(book, resources)
        page, style = _finished(page)
        _page_of(source).write_bytes(page.encode())
    PAGE.with_name("style.css").write_bytes(style.encode())
    print(f"The report is {PAGE}")


def _page_of(source: Path) -> Path:
    """Where a notebook or a manual's page stands in the report. What a browser shows stays put."""
    if source == FINDINGS:
        return PAGE
    if source.suffix == ".ipynb" and source.stem[0].isdigit():
        return PAGE.with_stem(source.stem)
    if source.suffix == ".md" and source.parent.name in ("docs", "data", "notebooks"):
        return PAGE.with_stem(f"{source.parent.name}-{source.stem}")
    if source.suffix not in (".html", ".pdf", ".png"):
        raise ValueError(f"a page links to {source}, which a browser would download; just name it")
    return source


def _as_notebook(markdown: str) -> Any:
    return nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell(markdown, id="text")])


def _title_of(book: Any) -> str:
    return str(book.cells[0].source.splitlines()[0].lstrip("# "))


def _navigation(menu: dict[Path, str], current: Path) -> str:
    links = []
    for source, title in menu.items():
        mark = " aria-current=page" if source == current else ""
        short_title = html.escape(title.partition(":")[0])
        links.append(f'<a href="{_page_of(source).name}"{mark}>{short_title}</a>')
    return f"<nav>{' '.join(links)}</nav>"


def _prepare(book: Any, source: Path) -> None:
    """Turn formulas into MathML, lead links from the report's folder, and describe the pictures."""

    def formula(match: re.Match[str]) -> str:
        code, displayed, inline = match.groups()
        return code or convert(displayed or inline, display="block" if displayed else "inline")

    def link(match: re.Match[str]) -> str:
        target = _page_of(Path(os.path.normpath(source.parent / match[1])))
        return f"]({Path(os.path.relpath(target, PAGE.parent)).as_posix()}"

    for cell in book.cells:
        if cell.cell_type == "markdown":
            cell.source = _FORMULA.sub(formula, _LINK.sub(link, cell.source))
        for output in cell.get("outputs", ()):
            if picture := output.get("data", {}).get("image/png"):
                # As HTML, since nbconvert drops a picture's description.
                alt = output.metadata.get("image/png", {}).get("alt", "A plot of the run")
                image = f'<img alt="{html.escape(alt)}" src="data:image/png;base64,{picture}">'
                output.data = {"text/html": image}


def _finished(page: str) -> tuple[str, str]:
    """The page without its styles, which all pages share; and those."""
    head, _, body = page.partition("</head>")
    style = "\n".join(_STYLE_SHEET.findall(head))
    head = _STYLE_SHEET.sub("", head) + '<link rel="stylesheet" href="style.css">'

    body = _WIDE.sub(r'<div class="wide">\g<0></div>', body)
    body = re.sub(r'<h(\d) id="[^"]*">(.*?)<a class="anchor-link".*?</a>', _heading, body)
    return f"{head}</head>{body}", style


def _heading(match: re.Match[str]) -> str:
    """With the name that links in Markdown have for it."""
    level, title = match.groups()
    words = html.unescape(re.sub(r"<.*?>", "", title)).lower()
    name = re.sub(r"[^\w -]", "", words).replace(" ", "-")
    return f'<h{level} id="{name}">{title}'
