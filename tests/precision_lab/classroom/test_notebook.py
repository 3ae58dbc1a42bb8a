import ast

import nbformat
import pytest
from jupyter_client.manager import start_new_kernel
from nbclient import NotebookClient

import precision_lab as pl

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def execute(tmp_path_factory):
    """Runs a notebook in a real kernel. They share one, emptied before each, to save its start."""
    manager, client = start_new_kernel(kernel_name="python3", cwd=tmp_path_factory.mktemp("work"))
    client.stop_channels()

    def run(notebook):
        notebook.cells.insert(0, nbformat.v4.new_code_cell("%reset -f"))
        runner = NotebookClient(notebook, km=manager, timeout=300)
        runner.execute()
        runner.kc.stop_channels()
        del notebook.cells[0]
        return notebook

    yield run
    manager.shutdown_kernel(now=True)


def exported(name, spec=None):
    notebook = nbformat.reads(pl.lesson(name, spec).to_notebook(), as_version=4)
    nbformat.validate(notebook)
    return notebook


def shown(notebook):
    """What each cell printed, and the text and kinds of what it displayed."""
    return [
        (
            "".join(out.text for out in cell.outputs if out.get("name") == "stdout"),
            [(out.data["text/plain"], set(out.data)) for out in cell.outputs if "data" in out],
        )
        for cell in notebook.cells
        if cell.cell_type == "code"
    ]


# Stochastic rounding would tell if anything but the visible cells had computed.
@pytest.mark.parametrize("spec", [None, "single:round=stochastic,seed=7"])
@pytest.mark.parametrize("name", pl.lesson_names())
def test_every_notebook_runs_and_gives_what_its_text_quotes(execute, name, spec):
    notebook = exported(name, spec)
    before = shown(notebook)
    assert shown(execute(notebook)) == before
    assert any("image/png" in kinds for _, results in before for _, kinds in results)

    code = ast.parse("\n".join(c.source for c in notebook.cells if c.cell_type == "code"))
    for node in ast.walk(code):
        if isinstance(node, ast.Import | ast.ImportFrom):
            module = getattr(node, "module", node.names[0].name)
            assert module in ("fractions", "numpy", "precision_lab")
        if isinstance(node, ast.Attribute) and getattr(node.value, "id", None) == "pl":
            assert node.attr in pl.__all__


def test_a_student_can_change_the_arithmetic(execute):
    notebook = exported("floats")
    first = next(cell for cell in notebook.cells if cell.cell_type == "code")
    first.source = first.source.replace('"half"', '"es1061"')
    assert "0x4019999999999999" in str(shown(execute(notebook))[0])


def test_prose_is_not_read_as_markdown():
    text = "".join(c.source for c in exported("wobble").cells if c.cell_type == "markdown")
    assert r"(x / 2) \* 2" in text
