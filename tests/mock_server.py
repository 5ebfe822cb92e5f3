"""An HTTP server on loopback that answers as a test says."""

import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer


@contextmanager
def serving(answer):
    """`answer(request)` returns a status, a body (bytes, or anything for JSON) and headers. Yields the server.

    Its `url` has no trailing slash, and `asked` lists the method and path of each request.
    """

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.asked.append((self.command, self.path))
            status, body, headers = answer(self)
            body = body if isinstance(body, bytes) else json.dumps(body).encode()
            self.send_response(status)
            for name, value in ({"Content-Length": len(body)} | headers).items():
                self.send_header(name, value)
            self.end_headers()
            if self.command == "GET":
                self.wfile.write(body)

        def do_HEAD(self):
            self.do_GET()

        def log_message(self, *arguments):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.url, server.asked = f"http://127.0.0.1:{server.server_port}", []
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


def mirror(extract, *, breaks_at=None, checksum=None, link="/wendland-latest.osm.pbf"):
    """An `answer` like Geofabrik's, for one area. The first download breaks off after `breaks_at` bytes."""
    breaks = [breaks_at] if breaks_at else []

    def answer(request):
        if request.path == "/index.json":
            areas = [
                {"id": "sea", "name": "Atlantic"},
                {"id": "wendland", "name": "Wendland", "parent": "sea", "urls": {"pbf": link}},
            ]
            return 200, {"features": [{"properties": area} for area in areas]}, {}
        if request.path == "/wendland-latest.osm.pbf":
            return 302, b"", {"Location": "/wendland-today.osm.pbf"}
        if request.path.endswith(".md5"):
            return (200, f"{checksum}  wendland".encode(), {}) if checksum else (404, b"", {})
        start = int(request.headers.get("Range", "bytes=0-")[6:-1])
        end = breaks.pop() if breaks and request.command == "GET" else None
        return 206 if start else 200, extract[start:end], {"ETag": "1", "Content-Length": len(extract) - start}

    return answer
