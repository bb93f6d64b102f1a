"""For each of the article's tables and figures: our file, and the notebook that makes it."""

from pathlib import Path

import yaml

CODECHECK = "https://codecheck.org.uk/spec/config/1.0/"
COMMAND = "python -m paper_repro.study notebook notebooks/{}.ipynb"


def files() -> dict[str, Path]:
    """By the article's names, such as "Table 3". Each lies in a folder with its notebook's name."""
    found = {}
    for kind, ending in (("table", "md"), ("figure", "pdf")):
        paths = Path("figures").glob(f"*/{kind}[0-9].{ending}")
        for path in sorted(paths, key=lambda path: path.name):
            found[f"{kind.capitalize()} {path.stem.removeprefix(kind)}"] = path
    return found


def as_markdown() -> str:
    """A table with a row for each notebook."""
    links: dict[str, list[str]] = {}
    for name, path in files().items():
        links.setdefault(path.parent.name, []).append(f"[{name}]({path.as_posix()})")
    lines = ["| the article's, and our file | notebook | command |", "|---|---|---|"]
    for notebook in sorted(links):
        executed = f"[{notebook}](notebooks/executed/{notebook}.ipynb)"
        command = COMMAND.format(notebook)
        lines.append(f"| {', '.join(links[notebook])} | {executed} | `{command}` |")
    return "\n".join(lines) + "\n"


def for_codecheck() -> str:
    """The authors' part of ``codecheck.yml``. A checker adds their name and their report."""
    manifest = []
    for name, path in files().items():
        comment = f"The article's {name}. Run: {COMMAND.format(path.parent.name)}"
        manifest.append({"file": path.as_posix(), "comment": comment})
    content = {"version": CODECHECK, "manifest": manifest}
    return yaml.safe_dump(content, explicit_start=True, sort_keys=False, width=200)
