"""A real sshd, which node1 and node2 both name."""

import shutil

import pytest

from tests.cluster.hosts import PATH, ROOT

pytestmark = pytest.mark.slow


@pytest.fixture
def ssh(need, host, tmp_path):
    need(["sshd", "ssh-keygen"], ["asyncssh"])
    keys = tmp_path / ".ssh"
    keys.mkdir()
    for name in ("host", "id_ed25519"):
        host.run("ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", keys / name)
    (keys / "known_hosts").write_text("127.0.0.1 " + (keys / "host.pub").read_text())
    (keys / "config").write_text("Host node1 node2\n  HostName 127.0.0.1\n")
    settings = ["ListenAddress 127.0.0.1", "StrictModes no", "PasswordAuthentication no"]
    settings += [f"HostKey {keys}/host", f"AuthorizedKeysFile {keys}/id_ed25519.pub"]
    # The workers must run this checkout, whichever one is installed.
    settings.append(f'SetEnv "PYTHONPATH={ROOT}"')
    (keys / "sshd").write_text("\n".join([*settings, "PidFile none", ""]))
    host.hide("/run")
    host.run("mkdir", "/run/sshd")
    host.start(shutil.which("sshd", path=PATH), "-D", "-e", "-f", keys / "sshd")
    host.wait_for_port(22)
    host.environment["HOME"] = str(tmp_path)
    return host


def test_the_ready_file(ssh, network, check_answer):
    run = ssh.start(*network.adjust, "--cluster", ROOT / "cluster" / "ssh.toml")
    run.wait_for("reading the input")
    assert {address for address, _ in ssh.listening()} == {"127.0.0.1"}
    run.finish()
    check_answer()
    ssh.wait_for_no_python()


def test_a_host_that_is_down_does_not_stop_the_run(ssh, network, check_answer, cluster_file):
    file = cluster_file('kind = "ssh"', 'hosts = ["127.0.0.9", "root@node1"]', "workers = 2")
    assert "ssh to 127.0.0.9 brought no" in ssh.run(*network.adjust, "--cluster", file).errors
    check_answer()


def test_a_resume_asks_whether_any_host_answers(ssh):
    script = """if True:
        from netadj.cluster.jobs.presence import absence
        from netadj.cluster.schema import Ssh
        for hosts in (["127.0.0.9", "node1"], ["127.0.0.9"]):
            print(absence(Ssh(kind="ssh", workers=1, hosts=hosts)))
    """
    one_up, all_down = ssh.run("python", "-c", script).out.splitlines()
    assert one_up == "None"
    assert all_down.startswith("no host answers (127.0.0.9: ")


def test_what_a_host_says_is_shown(ssh, network, cluster_file, tmp_path):
    python = f"/no/python; touch {tmp_path}/ran"
    file = cluster_file('kind = "ssh"', 'hosts = "node1"', "workers = 1", f'python = "{python}"')
    assert "No such file" in ssh.run(*network.adjust, "--cluster", file, status=1).errors
    assert not (tmp_path / "ran").exists()
    (tmp_path / ".ssh" / "known_hosts").write_text("")
    assert "host key is not known" in ssh.run(*network.adjust, "--cluster", file, status=1).errors
