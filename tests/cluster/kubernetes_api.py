"""A stand-in for Kubernetes's API that keeps one DaskCluster, and never starts a pod for it."""

import json
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

KEPT = []


class Api(BaseHTTPRequestHandler):
    def do_GET(self):
        path = self.path.partition("?")[0].rstrip("/")
        if "/daskclusters/" in path:
            self.answer(200 if KEPT else 404, KEPT[0] if KEPT else {"message": "not found"})
        else:
            items = KEPT if path.endswith("/daskclusters") else []
            self.answer(200, {"items": items, "metadata": {}, "gitVersion": "v1.35.0"})

    def do_POST(self):
        asked = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        KEPT.append(asked | {"status": {"phase": "Pending"}})
        self.answer(201, KEPT[0])

    def do_DELETE(self):
        self.answer(200, KEPT.pop())

    def answer(self, status, body):
        self.send_response(status)
        self.send_header("Content-Type", "application/json")
        self.end_headers()
        self.wfile.write(json.dumps(body).encode())


if __name__ == "__main__":
    ThreadingHTTPServer(("127.0.0.1", 6443), Api).serve_forever()
