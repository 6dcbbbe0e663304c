"""Progress in a real Jupyter kernel."""

import pytest

from tests.presentation.kernels import kernel, shown, streams

pytestmark = pytest.mark.slow

# As Jupyter's stop button does, once the first iteration has been shown.
INTERRUPTING = """
import os, signal, threading, time
from netadj.notebook import Panel

assert os.getpgrp() == os.getpid(), "the kernel must lead its own group of processes"

def interrupt(panel=Panel.of_cell()):
    while "iteration 1:" not in panel._text():
        time.sleep(0.002)
    os.killpg(0, signal.SIGINT)

threading.Thread(target=interrupt, daemon=True).start()
"""


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """Run a cell, and give it with the HTML of each update that the kernel sent meanwhile."""
    from nbformat import v4

    notebook = v4.new_notebook()
    with kernel(notebook, tmp_path_factory.mktemp("kernel"), allow_errors=True) as client:
        updates, process = [], client.process_message

        def note(message, *rest):
            if message["msg_type"] == "update_display_data":
                updates.append(message["content"]["data"]["text/html"])
            return process(message, *rest)

        def run(source):
            updates.clear()
            notebook.cells.append(v4.new_code_cell(source))
            return client.execute_cell(notebook.cells[-1], len(notebook.cells) - 1), list(updates)

        client.process_message = note
        run("import netadj")
        run("project = netadj.simulate('global-ranging', 'in', stations=20, passes=400)")
        yield run


@pytest.mark.parametrize("workers", [None, 2])
def test_a_run_has_one_display_that_ends_without_its_bar(run, workers):
    cell, updates = run(f"result = netadj.adjust(project, 'out{workers}', workers={workers})")
    assert [each.output_type for each in cell.outputs] == ["display_data"], cell.outputs
    (html,) = shown(cell, "text/html")
    assert "iteration 2: sigma0" in html
    assert "<progress" not in html
    assert any("<progress value=" in each and "iteration 1, " in each for each in updates)


def test_nothing_is_shown_without_progress(run):
    cell, _ = run("result = netadj.adjust(project, 'quiet', progress=False)")
    assert cell.outputs == []


@pytest.mark.parametrize("workers", [None, 2])
def test_an_interrupt_leaves_the_kernel_usable(run, workers):
    call = f"netadj.adjust(project, 'stopped{workers}', workers={workers})"
    cell, _ = run(INTERRUPTING + call)
    assert cell.outputs[-1].ename == "KeyboardInterrupt"
    assert streams(cell) == {}
    assert "<progress" not in shown(cell, "text/html")[0]
    cell, _ = run(f"{call}.converged")
    assert [each.output_type for each in cell.outputs] == ["display_data", "execute_result"]
    assert shown(cell, "text/plain")[-1] == "True"


def test_many_lines_are_folded_but_for_warnings_and_stay_text(run):
    cell, _ = run(
        "from netadj.progress import Progress\n"
        "for line in ['warning: <b> is odd', *(f'line {k}' for k in range(30))]:\n"
        "    Progress(True).say(line)"
    )
    (html,) = shown(cell, "text/html")
    folded, _, in_sight = html.partition("</details>")
    assert "line 0<" in folded
    assert "warning: &lt;b&gt; is odd" in in_sight
    assert in_sight.count("line ") == 8
