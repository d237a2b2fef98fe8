"""An HTTP server on loopback that behaves, and misbehaves, as file servers and open data portals do."""

import csv
import hashlib
import io
import json
import random
import re
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Event, Thread
from urllib.parse import parse_qsl, unquote, urlsplit

LONG_AGO = "Wed, 01 Jan 2025 00:00:00 GMT"


@dataclass
class Asked:
    path: str
    query: dict
    headers: dict
    status: int = 0


class Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_GET(self):
        web, parts = self.server.web, urlsplit(self.path)
        self.asked = Asked(unquote(parts.path), dict(parse_qsl(parts.query)), dict(self.headers))
        web.asked.append(self.asked)
        once = web.once.get(self.asked.path)
        route = once.pop(0) if once else web.routes.get(self.asked.path, status(404))
        with suppress(ConnectionError):  # The client may have given up.
            (file(route) if isinstance(route, bytes) else route)(self)

    def begin(self, code, headers):
        self.asked.status = code
        self.send_response(code)
        for name, value in headers.items():
            self.send_header(name.replace("_", "-"), value)
        self.end_headers()

    def answer(self, code, body=b"", **headers):
        self.begin(code, {"Content-Length": len(body), **headers})
        self.wfile.write(body)

    def log_message(self, *arguments):
        pass


class Web:
    """`routes` has each path's bytes or behaviour. Those listed under `once` come first, one a request."""

    def __init__(self, port):
        self.url, self.routes, self.once, self.asked = f"http://127.0.0.1:{port}", {}, {}, []
        self.closing = Event()


@contextmanager
def serving():
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.web = Web(server.server_port)
        Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server.web
        finally:
            server.web.closing.set()
            server.shutdown()


def status(code, body=b"", **headers):
    return lambda handler: handler.answer(code, body, **headers)


def as_json(value, code=200, **headers):
    return status(code, json.dumps(value).encode(), Content_Type="application/json", **headers)


def file(content):
    def route(handler):
        tag = f'"{hashlib.sha256(content).hexdigest()[:16]}"'
        is_held = handler.headers["If-None-Match"] == tag
        handler.answer(*((304,) if is_held else (200, content)), ETag=tag)

    return route


def dated_file(content, modified):
    def route(handler):
        is_held = handler.headers["If-Modified-Since"] == modified
        handler.answer(*((304,) if is_held else (200, content)), Last_Modified=modified)

    return route


def cut_off(content, sent, framing="length"):
    """Close the connection after `sent` bytes."""

    def route(handler):
        headers = {"length": {"Content-Length": len(content)}, "chunks": {"Transfer-Encoding": "chunked"}}
        handler.begin(200, headers.get(framing, {"Connection": "close"}))
        part = content[:sent]
        handler.wfile.write(b"%x\r\n%s\r\n" % (len(part), part) if framing == "chunks" else part)
        handler.close_connection = True

    return route


def slow(content, pause_s):
    """Pause after each byte."""

    def route(handler):
        handler.begin(200, {"Content-Length": len(content)})
        for index in range(len(content)):
            handler.wfile.write(content[index : index + 1])
            if handler.server.web.closing.wait(pause_s):
                break

    return route


def csv_of(rows, **options):
    text = io.StringIO()
    csv.writer(text, lineterminator="\n", **options).writerows(rows)
    return text.getvalue().encode()


class Socrata:
    """A data set that gives 1,000 rows unless asked for more, in no steady order unless asked for one."""

    def __init__(self, web, name, header, rows, max_rows=50_000):
        self.header, self.rows, self.max_rows, self.modified = header, rows, max_rows, LONG_AGO
        web.routes |= {f"/resource/{name}.csv": self.page, f"/resource/{name}.json": self.count}

    def chosen(self, query):
        rows = self.rows
        for column, sign, value in re.findall(r"(\w+) (>=|<) '([^']*)'", query.get("$where", "")):
            rows = [row for row in rows if (row[self.header.index(column)] < value) == (sign == "<")]
        return list(rows)

    def count(self, handler):
        assert handler.asked.query["$select"] == "count(*)"
        as_json([{"count": str(len(self.chosen(handler.asked.query)))}], Last_Modified=self.modified)(handler)

    def page(self, handler):
        query, rows = handler.asked.query, self.chosen(handler.asked.query)
        offset, limit = int(query.get("$offset", 0)), min(int(query.get("$limit", 1000)), self.max_rows)
        if "$order" not in query:
            random.Random(offset).shuffle(rows)
        content = csv_of([self.header, *rows[offset : offset + limit]], quoting=csv.QUOTE_ALL)
        handler.answer(200, content, Last_Modified=self.modified)


class Ckan:
    """A portal with one data set."""

    def __init__(self, web, name):
        self.web, self.name, self.resources, self.totals = web, name, {}, {}
        web.routes |= {"/api/3/action/package_show": self.show, "/api/3/action/datastore_search": self.search}

    def upload(self, key, name, kind, content, **fields):
        path = f"/dataset/d1/resource/{key}/download/data.{kind.lower()}"
        self.web.routes[path] = content
        self.resources[key] = {"id": key, "name": name, "format": kind, "url": self.web.url + path, **fields}

    def store(self, key, name, content):
        """Add a DataStore table, whose address is a dump."""
        self.upload(key, name, "CSV", b"", datastore_active=True, url=f"{self.web.url}/datastore/dump/{key}")
        self.web.routes[f"/datastore/dump/{key}"] = status(200, content)
        self.totals[key] = len(content.splitlines()) - 1

    def show(self, handler):
        if handler.asked.query["id"] == self.name:
            result = {"id": "d1", "name": self.name, "resources": list(self.resources.values())}
            as_json({"success": True, "result": result})(handler)
        else:
            error = {"__type": "Not Found Error", "message": "Not found"}
            as_json({"success": False, "error": error}, 404)(handler)

    def search(self, handler):
        total = self.totals[handler.asked.query["resource_id"]]
        as_json({"success": True, "result": {"records": [], "total": total}})(handler)
