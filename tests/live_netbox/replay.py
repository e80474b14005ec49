"""A stand-in for NetBox on loopback, which gives the replies that a real one gave."""

import gzip
import json
import threading
from contextlib import contextmanager
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

RECORDING = Path(__file__).with_name("recording.json.gz")
FILTERS = (
    {"site": ["west"]},
    {"role": ["Core Switch"], "tag": ["Backbone"]},
    {"site": ["Ost"], "role": ["core-switch", "access-switch"]},
)
TOKEN = "nbt_madeup.secret"


@cache
def recorded():
    return json.loads(gzip.decompress(RECORDING.read_bytes()))


@contextmanager
def replaying(interfere=lambda handler, count: False, replies="replies"):
    """Yields its URL. `interfere` sees each request first, and says whether it dealt with it."""
    seen = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            seen.append(self.path)
            if interfere(self, len(seen)):
                return
            if self.headers["Authorization"] == f"Bearer {TOKEN}":
                said = recorded()[replies][self.path]
                self.reply(*((200, said) if isinstance(said, str) else (said, "{}")))
            else:
                self.reply(403, json.dumps({"detail": f"Invalid {self.headers['Authorization']}"}))

        def reply(self, status, text, **headers):
            self.send_response(status)
            for name, value in headers.items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(text.encode())

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()
