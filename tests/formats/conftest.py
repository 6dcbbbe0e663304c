import pytest

from netadj.notes import Notes


@pytest.fixture
def notes():
    return Notes()


@pytest.fixture(scope="session")
def save(tmp_path_factory):
    """Write text or bytes to a file whose name tells nothing of its format."""
    path = tmp_path_factory.mktemp("formats") / "input"

    def save(content):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save
