"""The ``manuscript`` stage: the two PDFs, and the prose of the docs that quotes results."""

import json
import re
from pathlib import Path
from string import Template

import typst

from paper_repro.driver.text import replace_file
from paper_repro.study.trials.settings import Params

FACTS = Path("data", "results", "facts.json")
DOCUMENTS = (Path("manuscript/article.typ"), Path("manuscript/supplement.typ"))
BLOCK = re.compile(r"(<!-- (\w+): written by dvc repro -->\n).*?(<!-- end -->)", re.DOTALL)


def with_results(page: str, facts: dict[str, str]) -> str:
    """The page with today's text in each of its marked blocks."""
    return BLOCK.sub(lambda match: f"{match[1]}{facts[match[2]]}\n{match[3]}", page)


def write(params: Params) -> None:
    """Typst brings its own fonts and the document has no date, so the bytes repeat."""
    facts = json.loads(FACTS.read_bytes())
    pdfs = {path: _compiled(path) for path in DOCUMENTS}
    findings = _findings(facts)

    for path, pdf in pdfs.items():
        replace_file(path.with_suffix(".pdf"), pdf)
    Path("docs").mkdir(exist_ok=True)
    replace_file(Path("docs/findings.md"), findings.encode())
    if (readme := Path("README.md")).exists():
        replace_file(readme, with_results(readme.read_text("utf-8"), facts).encode())


def _compiled(document: Path) -> bytes:
    try:
        return typst.compile(str(document), root=".", ignore_system_fonts=True)
    except typst.TypstError as error:
        raise ValueError(error.diagnostic) from None  # it shows the file and the line


def _findings(facts: dict[str, str]) -> str:
    """A smaller study, which has a label, lacks some facts. Each of those gets a dash."""
    source = Path("manuscript/findings.md")
    template = Template(source.read_text("utf-8"))
    dashes = dict.fromkeys(template.get_identifiers(), "–") if facts["label"] else {}
    try:
        return template.substitute(dashes | facts)
    except KeyError as error:
        raise ValueError(f"{source} quotes ${error.args[0]}, which is not in {FACTS}") from None
    except ValueError as error:
        raise ValueError(f"{source}: {error}") from None
