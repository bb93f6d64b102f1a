"""Run a notebook with papermill: checked parameters, this Python, and no trace of the run."""

import ast
import sys
import tempfile
from pathlib import Path
from types import NoneType
from typing import Any

import yaml

from paper_repro.driver.text import replace_file
from paper_repro.method.checks import require_one_of

# What reaches a notebook through its kernel's environment, since it is no part of an experiment.
_WORKERS, _SCHEDULER = "PAPER_REPRO_WORKERS", "PAPER_REPRO_SCHEDULER"
_SETTINGS, _OUTPUT = "PAPER_REPRO_SETTINGS", "PAPER_REPRO_OUTPUT"
# The notebooks that run each experiment.
_RUNNERS = {
    "trials": ("02_experiment1", "05_lcb"),
    "pruning": ("04_pruning",),
    "pilot": ("06_sensitivity",),
    "probes": ("05_lcb",),
    "pruning_bbob": ("04_pruning",),
    "beyond": ("09_beyond",),
    "team": ("11_team",),
    "outside": ("12_outside",),
}


def parameters(source: Path, assignments: list[str]) -> dict[str, Any]:
    """``name=value`` words as values of the same type as the notebook's defaults.

    Where the default is None, the value is read as YAML: ``q=[4, 8]``.
    """
    import papermill

    declared = papermill.inspect_notebook(source) if assignments else {}
    values: dict[str, Any] = {}
    for assignment in assignments:
        name, _, written = assignment.partition("=")
        require_one_of(f"parameter of {source.name}:", name, declared)
        kind = type(ast.literal_eval(declared[name]["default"]))
        readers = {bool: lambda word: {"true": True, "false": False}[word.lower()]}
        try:
            values[name] = (
                yaml.safe_load(written) if kind is NoneType else readers.get(kind, kind)(written)
            )
        except yaml.YAMLError:
            raise ValueError(
                f"{name} must be a number, a name or a list, not {written!r}"
            ) from None
        except (KeyError, ValueError):
            raise ValueError(f"{name} must be of type {kind.__name__}, not {written!r}") from None
    return values


def _clean(notebook: Any, source: Any) -> None:
    """Drop times, paths, random identifiers and progress bars, so that a rerun changes no byte."""
    notebook.metadata = source.metadata
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
        cell.metadata = {"tags": cell.metadata.tags} if cell.metadata.get("tags") else {}
        if cell.cell_type == "code":
            outputs = [output for output in cell.outputs if output.get("name") != "stderr"]
            cell.outputs = outputs[:1]
            for output in outputs[1:]:  # how a stream is cut into pieces depends on timing
                if output.output_type == cell.outputs[-1].output_type == "stream":
                    cell.outputs[-1].text += output.text
                else:
                    cell.outputs.append(output)


def _own_kernel(scratch: str, environment: dict[str, str]) -> type:
    """Runs this very Python: an installed kernel named python3 may belong to any environment."""
    from jupyter_client.kernelspec import KernelSpec
    from jupyter_client.manager import AsyncKernelManager

    class Manager(AsyncKernelManager):
        def __init__(self, **options: Any) -> None:
            connection = {"connection_file": str(Path(scratch, "kernel.json"))}
            transport = {"transport": "tcp" if sys.platform == "win32" else "ipc"}
            super().__init__(**options | connection | transport)

        @property
        def kernel_spec(self) -> KernelSpec:
            command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
            command.append("--log-level=CRITICAL")  # or it reports its own shutdown as an error
            return KernelSpec(
                argv=command, language="python", env=environment | {"IPYTHONDIR": scratch}
            )

    return Manager


def execute(
    source: Path, target: Path, assignments: list[str], environment: dict[str, str] | None = None
) -> None:
    """Run ``source`` in the current folder, and write the executed copy."""
    import nbformat
    import papermill

    given = parameters(source, assignments)
    with tempfile.TemporaryDirectory() as scratch:
        options = {"progress_bar": False, "stderr_file": sys.stderr}
        kernel = _own_kernel(scratch, environment or {})
        try:
            notebook = papermill.execute_notebook(
                source, None, given, kernel_manager_class=kernel, **options
            )
        except papermill.PapermillExecutionError as error:
            raise ValueError(
                f"{source}, cell {error.exec_count}: {error.ename}: {error.evalue}"
            ) from None
    _clean(notebook, nbformat.read(source, 4))
    target.parent.mkdir(parents=True, exist_ok=True)
    replace_file(target, (nbformat.writes(notebook) + "\n").encode())


def _run_study(params: dict[str, Any], output: Path | None = None) -> None:
    """Run the pipeline's notebooks in order, on these settings. They save into ``output``."""
    names = yaml.safe_load(Path("dvc.yaml").read_bytes())["stages"]
    with tempfile.TemporaryDirectory() as scratch:
        (settings := Path(scratch, "params.yaml")).write_text(
            yaml.safe_dump(params, sort_keys=False)
        )
        environment = {_SETTINGS: str(settings), _OUTPUT: str((output or Path()).absolute())}
        for source in (Path("notebooks", f"{name}.ipynb") for name in names):
            if source.exists():
                target = (output or Path()) / "notebooks" / "executed" / source.name
                execute(source, target, [], environment)
