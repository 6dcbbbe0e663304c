"""Write notebook.ipynb from its tutorial, which is the one to edit.

Run it as `python examples/make_notebook.py`.
"""

import json
import os
import re
from pathlib import Path

HERE = Path(__file__).resolve().parent
TUTORIAL = HERE.parent / "docs/tutorials/notebook.md"
NOTEBOOK = HERE / "notebook.ipynb"


def notebook_text() -> str:
    """Each block of Python is a cell without output, and so is the text between two."""
    parts = re.split(r"^```python\n(.*?)^```$", TUTORIAL.read_text("utf-8"), flags=re.M | re.S)
    cells = []
    for k, part in enumerate(parts):
        if k % 2:
            cell = {"cell_type": "code", "execution_count": None, "outputs": []}
        else:
            cell, part = {"cell_type": "markdown"}, re.sub(r"(?<=\]\()[^)#:]+", _from_here, part)
        if source := part.strip().splitlines(keepends=True):
            cells.append(cell | {"id": f"cell-{k}", "metadata": {}, "source": source})
    metadata = {
        "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
        "language_info": {"name": "python"},
    }
    notebook = {"cells": cells, "metadata": metadata, "nbformat": 4, "nbformat_minor": 5}
    return json.dumps(notebook, indent=1, ensure_ascii=False, sort_keys=True) + "\n"


def _from_here(link: re.Match[str]) -> str:
    return Path(os.path.relpath(TUTORIAL.parent / link[0], HERE)).as_posix()


if __name__ == "__main__":
    NOTEBOOK.write_text(notebook_text(), "utf-8")
