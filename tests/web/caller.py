"""A plain HTTP client that hides nothing of what the server sends."""

import http.client
import json
from contextlib import closing, contextmanager
from dataclasses import dataclass
from urllib.parse import quote

from dynforest import Op


def path_of(name, rest=""):
    return f"/v1/forests/{quote(name, safe='')}{rest}"


def strictly(text):
    """Parses as a browser would, and fails where that would change or refuse a number."""

    def whole(digits):
        assert abs(int(digits)) < 2**53, digits
        return int(digits)

    def refuse(constant):
        raise AssertionError(constant)

    return json.loads(text, parse_int=whole, parse_constant=refuse)


@dataclass
class Answer:
    status: int
    headers: http.client.HTTPMessage
    body: bytes

    @property
    def json(self):
        assert self.headers["Content-Type"].startswith("application/json")
        return strictly(self.body)

    @property
    def failure(self):
        return self.status, self.json["error"]["type"]


class Http:
    def __init__(self, server, token=None, context=None):
        self._address = server.http
        self._context = context
        self._headers = {"Authorization": f"Bearer {token}"} if token else {}

    def open(self, method, path, body=None, headers=None):
        if self._context:
            connection = http.client.HTTPSConnection(self._address, context=self._context)
        else:
            connection = http.client.HTTPConnection(self._address)
        connection.timeout = 60
        data = json.dumps(body) if isinstance(body, dict | list) else body
        connection.request(method, path, data, self._headers | (headers or {}))
        return connection

    def send(self, method, path, body=None, headers=None):
        with closing(self.open(method, path, body, headers)) as connection:
            response = connection.getresponse()
            return Answer(response.status, response.headers, response.read())

    def get(self, path, headers=None):
        return self.send("GET", path, None, headers)

    def post(self, path, body, headers=None):
        return self.send("POST", path, body, headers)

    def create(self, name, **options):
        answer = self.post("/v1/forests", {"name": name, **options})
        assert answer.status == 201, answer.body
        return answer.json

    def batch(self, name, *operations, **options):
        return self.post(path_of(name, "/batch"), {"operations": operations, **options})

    def values(self, name, *operations):
        answer = self.batch(name, *operations)
        assert answer.status == 200, answer.body
        return [row["value"] for row in answer.json["answers"]]

    def metric(self, name):
        lines = self.get("/metrics").body.decode().splitlines()
        return next(float(line.split()[-1]) for line in lines if line.startswith(f"{name} "))

    @contextmanager
    def events(self, path, body=None, headers=None):
        """Yields an iterator of (id, data), where the id is None for an event without one."""
        with closing(self.open("POST" if body else "GET", path, body, headers)) as connection:
            response = connection.getresponse()
            assert response.status == 200, response.read()
            assert response.headers["Content-Type"] == "text/event-stream"
            with response:
                yield _events(response)


def _events(lines):
    fields = {}
    for line in lines:
        if line == b"\n" and "data" in fields:
            yield fields.get("id"), strictly(fields["data"])
            fields = {}
        key, _, value = line.decode().rstrip("\n").partition(": ")
        fields[key] = value


def chain(forest, num_nodes, weight=1):
    forest.apply(Op.LINK, range(num_nodes - 1), range(1, num_nodes), weight)
