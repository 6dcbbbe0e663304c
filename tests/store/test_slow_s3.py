"""A slow line is no failure, and a dead one is. The limits are scaled down from minutes."""

import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from netadj import StoreError
from netadj.store import s3
from netadj.store.backend import Keys

pytestmark = pytest.mark.slow

PIECES, PIECE, PAUSE_S = 30, 4096, 0.1  # together, longer than silence and retries may last
CONTENT = bytes(range(256)) * (PIECES * PIECE // 256)


class SlowBucket(BaseHTTPRequestHandler):
    """Moves an object piece by piece, and stops halfway in one named `stalls`."""

    protocol_version = "HTTP/1.1"

    def do_GET(self):
        self.answer(len(CONTENT))
        for start in self.starts(len(CONTENT)):
            self.wfile.write(CONTENT[start : start + PIECE])

    def do_PUT(self):
        size = int(self.headers["Content-Length"])
        body = b"".join(self.rfile.read(min(PIECE, size - at)) for at in self.starts(size))
        self.server.objects[self.path] = body
        self.answer(0)

    def starts(self, size):
        for start in range(0, size, PIECE):
            stalls = self.path.endswith("stalls") and start > PIECE
            if self.server.ended.wait(None if stalls else PAUSE_S):
                raise ConnectionAbortedError
            yield start

    def answer(self, size):
        self.send_response(200)
        self.send_header("Content-Length", str(size))
        self.send_header("ETag", '"1"')
        self.send_header("Last-Modified", "Mon, 01 Jan 2024 00:00:00 GMT")
        self.end_headers()

    def handle(self):
        with suppress(ConnectionError):
            super().handle()

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    with ThreadingHTTPServer(("127.0.0.1", 0), SlowBucket) as server:
        server.objects, server.ended = {}, threading.Event()
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        monkeypatch.setenv("AWS_ENDPOINT_URL_S3", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("AWS_ACCESS_KEY_ID", "test")
        monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", "test")
        monkeypatch.setenv("NO_PROXY", "127.0.0.1")
        monkeypatch.setattr(s3, "_SILENCE_S", 1.0)
        monkeypatch.setattr(s3, "_RETRY_S", 0.5)
        yield server
        server.ended.set()
        server.shutdown()


def test_an_object_is_read_while_data_flow(server):
    (found,) = Keys("s3://bucket/run").get(["slow"])
    assert found.tobytes() == CONTENT


def test_an_object_is_written_on_a_slow_line(server):
    Keys("s3://bucket/run").put({"slow": CONTENT})
    assert server.objects["/bucket/run/slow"] == CONTENT


def test_a_stall_fails(server, monkeypatch):
    monkeypatch.setattr(s3, "_PATIENCE_S", 1.5)
    keys = Keys("s3://bucket/run")
    with pytest.raises(StoreError, match=r"cannot read the store .* stopped answering"):
        keys.get(["stalls"])
    with pytest.raises(StoreError, match=r"cannot write the store .* stopped answering"):
        keys.put({"stalls": CONTENT})
