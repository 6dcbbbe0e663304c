"""Run notebooks in a real Jupyter kernel, which talks over Unix sockets."""

import sys
import tempfile
from contextlib import contextmanager

import pytest


@contextmanager
def kernel(notebook, folder, python=sys.executable, variables=None, **options):
    """nbclient's client, whose kernel has started."""
    nbclient = pytest.importorskip("nbclient")
    from jupyter_client import AsyncKernelManager
    from jupyter_client.kernelspec import KernelSpec

    with tempfile.TemporaryDirectory() as sockets:
        manager = AsyncKernelManager(transport="ipc", ip=f"{sockets}/kernel")
        command = [str(python), "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        manager._kernel_spec = KernelSpec(argv=command, language="python")
        client = nbclient.NotebookClient(notebook, km=manager, timeout=600, **options)
        client.reset_execution_trackers()
        started = {"cwd": str(folder)} | ({"env": variables} if variables else {})
        with client.setup_kernel(cleanup_kc=True, **started):
            yield client


def shown(cell, kind):
    """The cell's outputs of one MIME type."""
    return [each.data[kind] for each in cell.outputs if kind in each.get("data", ())]


def streams(cell):
    return {each.name: each.text for each in cell.outputs if each.output_type == "stream"}
