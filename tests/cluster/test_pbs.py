"""There is no PBS to test with: these commands only run the job's script and record their calls."""

import shlex

import pytest

from tests.cluster.hosts import PATH, ROOT

pytestmark = pytest.mark.slow
COMMANDS = {
    "qsub": """
        printf '%s\\n' "$@" >arguments
        cp "${@: -1}" script.$$
        setsid bash script.$$ </dev/null >/dev/null 2>&1 &
        echo $!.server
    """,
    "qstat": """
        for job in "${@:2}"; do printf 'Job Id: %s.server\\n    job_state = R\\n\\n' "$job"; done
    """,
    "qdel": 'echo "$1" >>deleted; kill "$1"',
}


def test_the_ready_file(need, host, network, check_answer, tmp_path):
    need(modules=["dask_jobqueue"])
    for name, body in COMMANDS.items():
        (tmp_path / name).write_text(f"#!/bin/bash\n{body}\n")
        (tmp_path / name).chmod(0o755)
    ready = (ROOT / "cluster" / "pbs.toml").read_text()
    (tmp_path / "pbs.toml").write_text(ready.replace("# options", "options"))
    host.run(*network.adjust, "--cluster", "pbs.toml", PATH=f"{tmp_path}:{PATH}")
    check_answer()
    host.wait_for_no_python()

    scripts = [path.read_text() for path in tmp_path.glob("script.*")]
    assert len(scripts) == len((tmp_path / "deleted").read_text().split()) == 2
    assert "#PBS -l select=1:ncpus=2:mem=4096MB\n#PBS -l walltime=01:00:00\n" in scripts[0]
    arguments = (tmp_path / "arguments").read_text().splitlines()
    assert arguments[-5:-1] == shlex.split("-q workq -A geodesy")
