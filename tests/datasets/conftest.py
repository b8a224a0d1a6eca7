import os
import socket
import threading
from collections import defaultdict
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from mne_seizure.datasets import _transfer

LOOPBACK = "127.0.0.1"


@pytest.fixture(autouse=True)
def refused_hosts(monkeypatch, tmp_path):
    """Stop every look-up and connection beyond loopback, and fail the test for it."""
    refused = []

    def guard(function, find_host):
        def guarded(*args, **kwargs):
            if (host := find_host(*args)) != LOOPBACK:
                refused.append(host)
                raise OSError(f"Tests may not reach {host}")
            return function(*args, **kwargs)

        return guarded

    lookup = guard(socket.getaddrinfo, lambda host, *_: host)
    connect = guard(socket.socket.connect, lambda _, address: address[0])
    monkeypatch.setattr(socket, "getaddrinfo", lookup)
    monkeypatch.setattr(socket.socket, "connect", connect)
    # A proxy on loopback would pass requests on.
    for name in list(os.environ):
        if name.lower().endswith("_proxy") or name.startswith("MNE_DATA"):
            monkeypatch.delenv(name)
    monkeypatch.setenv("no_proxy", "*")
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    monkeypatch.setattr(_transfer, "_PAUSES", (0, 0))
    yield refused
    assert not refused


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        self.server.headers.append(self.headers)
        faults = self.server.faults[self.path]
        fault = faults.pop(0) if faults else None
        body = self.server.files.get(self.path)
        if body is None or fault == "busy":
            self.send_error(404 if body is None else 503)
            return
        if isinstance(fault, tuple):
            self.send_response_only(fault[0])
            for name, value in {"Content-Length": 0, **fault[1]}.items():
                self.send_header(name, value)
            self.end_headers()
            return
        if fault == "stall":
            self.server.done.wait(5)
            return
        body = {"corrupt": body[::-1], "long": body * 50}.get(fault, body)
        start = int(self.headers.get("Range", "0").removeprefix("bytes=").strip("-"))
        if start >= len(body) > 0:
            self.send_error(416)
            return
        start = {"no ranges": 0, "misplaced": start // 2}.get(fault, start)
        self.send_response(206 if start else 200)
        if start:
            span = f"bytes {start}-{len(body) - 1}/{len(body)}"
            self.send_header("Content-Range", span)
        body = body[start:]
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[: len(body) // 2] if fault == "cut" else body)

    def log_message(self, *args):
        pass


@pytest.fixture
def server():
    """Serve ``files`` by path, after playing the ``faults`` listed for that path."""
    with ThreadingHTTPServer((LOOPBACK, 0), Handler) as server:
        server.files, server.faults, server.requests = {}, defaultdict(list), []
        server.url = f"http://{LOOPBACK}:{server.server_port}/"
        server.headers = []
        server.done = threading.Event()
        thread = threading.Thread(target=server.serve_forever, args=(0.01,))
        thread.start()
        yield server
        server.done.set()
        server.shutdown()
        thread.join()
