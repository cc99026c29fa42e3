"""A local server that answers as figshare's and Zenodo's APIs do, and as unreliably as a test asks."""

import hashlib
import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, unquote, urlsplit

LARGEST_PAGE = 25


class Repository(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def answer(self, status, body=b"", **headers):
        self.send_response_only(status)
        for name, value in ({"Content-Length": len(body), "Date": self.date_time_string()} | headers).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def put_off(self, status, headers):
        self.answer(status, b"[]", **headers)

    def do_GET(self):
        server, address = self.server, urlsplit(self.path)
        kind, _, name = unquote(address.path)[1:].partition("/")
        server.requests.append((self.path, self.headers["Range"]))
        listed = [(n, hashlib.md5(x).hexdigest(), f"{server.address}/link/{n}") for n, x in server.files.items()]
        if self.headers.get("User-Agent", "python-requests").startswith("python-requests"):
            self.answer(403)
        elif kind in ("articles", "records") and server.listing_mishaps:
            self.put_off(*server.listing_mishaps.pop(0))
        elif kind == "articles":
            query = {key: int(values[0]) for key, values in parse_qs(address.query).items()}
            size = min(query.get("page_size", 10), LARGEST_PAGE)
            page = list(enumerate(listed))[(query.get("page", 1) - 1) * size :][:size]
            files = [{"id": i, "name": n, "computed_md5": md5, "download_url": link} for i, (n, md5, link) in page]
            self.answer(200, json.dumps(files).encode())
        elif kind == "records":
            files = [{"key": n, "checksum": f"md5:{md5}", "links": {"self": link}} for n, md5, link in listed]
            self.answer(200, json.dumps({"files": files}).encode())
        elif kind == "link":
            self.answer(302, Location=f"{server.address}/files/{name}")
        elif kind != "files" or name not in server.files:
            self.answer(404)
        else:
            self.send_file(server.files[name], server.mishaps.pop(0) if server.mishaps else None)

    def send_file(self, content, mishap):
        start = int(self.headers["Range"][6:-1]) if self.headers["Range"] else 0
        status, rest = 206 if start else 200, content[start:]
        if isinstance(mishap, tuple):
            self.put_off(*mishap)
        elif mishap == "cut":
            self.answer(status, rest[: len(rest) // 2], **{"Content-Length": len(rest)})
        elif mishap == "wrong":
            self.answer(status, bytes(len(rest)))
        elif mishap == "no ranges":
            self.answer(200, content)
        else:
            self.answer(mishap or status, rest)


@contextmanager
def repository():
    with ThreadingHTTPServer(("127.0.0.1", 0), Repository) as server:
        server.address = f"http://127.0.0.1:{server.server_port}"
        server.files, server.mishaps, server.listing_mishaps, server.requests = {}, [], [], []
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        try:
            yield server
        finally:
            server.shutdown()
