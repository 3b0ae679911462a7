import socket
import ssl
import subprocess
import sys

import pytest

from servers import ROOT, Server, clean_environment
from web.caller import Http

FRIEND = "https://app.example.org"
ROWS = {"operations": [["add_nodes", 1]]}
READS = [
    *(f"/v1/forests/{{}}{rest}" for rest in ("", "/nodes", "/edges", "/snapshots", "/watch")),
    '/v1/forests/{}/watch_queries?queries=[["connected",0,1]]',
    *(f"/dashboard/forests/{{}}/{view}" for view in ("trees", "path?u=0&v=1", "search?text=0")),
    "/dashboard/forests/{}/neighborhood?node=0",
]
WRITES = [
    ("POST", "/v1/forests/{}/batch", ROWS),
    ("POST", "/v1/forests/{}/snapshots", {"name": "s"}),
    ("POST", "/v1/forests/{}/restore", {"snapshot": "s"}),
    ("POST", "/v1/forests/{}/fork", {"name": "team-copy"}),
    ("DELETE", "/v1/forests/{}/snapshots/s", None),
    ("DELETE", "/v1/forests/{}", None),
    ("POST", "/v1/forests", {"name": "new"}),
]


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    flags = ["--allowed-hosts", "Forests.example.org", "--cors-origins", f"{FRIEND}:443/"]
    tokens = {"DYNFOREST_TOKENS": "key-all,key-read:read,key-team:write:team-"}
    with Server(tmp_path_factory.mktemp("s"), *flags, "--log-level", "debug", env=tokens) as server:
        for name in ("private", "team-a"):
            Http(server, "key-all").create(name, num_nodes=2)
        Http(server, "key-all").values("private", ["connected", 0, 1])
        yield server
        assert Http(server, "key-all").get("/v1/forests/private").json["revision"] == 0
    assert "key-" not in server.log
    assert "Traceback" not in server.log


@pytest.mark.parametrize("token", [None, "key-wrong"])
def test_nothing_is_had_without_a_token(guarded, token):
    http = Http(guarded, token)
    paths = [*READS, "/v1/forests", "/v1/whoami", "/v1/servers", "/metrics"]
    for method, path, body in [*(("GET", path, None) for path in paths), *WRITES]:
        answer = http.send(method, path.format("private"), body)
        assert answer.failure == (401, "UnauthenticatedError"), path
        assert answer.headers["WWW-Authenticate"] == "Bearer"
    assert http.get("/v1/forests?token=key-all").status == 401
    assert [http.get(path).status for path in ("/", "/healthz", "/readyz")] == [200] * 3


def test_a_reader_cannot_write(guarded):
    http = Http(guarded, "key-read")
    assert http.get("/v1/whoami").json == {"has_token": True, "may_write": False, "prefix": ""}
    assert http.values("private", ["connected", 0, 1]) == [False]
    for method, path, body in WRITES:
        assert http.send(method, path.format("private"), body).status == 403, path


@pytest.mark.parametrize("name", ["private", "absent"])
def test_a_prefix_hides_other_forests(guarded, name):
    http = Http(guarded, "key-team")
    for method, path, body in [*(("GET", path, None) for path in READS), *WRITES]:
        assert http.send(method, path.format(name), body).status == 403, path
    assert [row["name"] for row in http.get("/v1/forests").json["forests"]] == ["team-a"]
    assert http.post("/v1/forests/team-a/batch", ROWS).status == 200
    metrics = http.get("/metrics").body
    assert b'forest="team-a"' in metrics
    assert b"private" not in metrics
    assert b'forest="private"' in Http(guarded, "key-read").get("/metrics").body


def test_a_malformed_request_does_not_put_its_token_in_the_log(guarded):
    host, port = guarded.http.split(":")
    for line in (b"Authorization : Bearer key-all", b"Authorization: Bearer key-all\x01"):
        with socket.create_connection((host, int(port)), 30) as connection:
            connection.sendall(b"GET / HTTP/1.1\r\nHost: localhost\r\n%b\r\n\r\n" % line)
            assert b" 400 " in connection.recv(100)
    assert "key-" not in guarded.log


@pytest.mark.parametrize(
    ("host", "status"),
    [
        *((host, 200) for host in ("localhost:1", "[::1]:7421", "forests.example.org:443")),
        *((host, 403) for host in ("other.example", "localhost.other.example", "", "a@localhost")),
    ],
)
def test_only_known_host_names_are_answered(guarded, host, status):
    http = Http(guarded, "key-all")
    for path in ("/", "/v1/forests", "/metrics"):
        assert http.get(path, {"Host": host}).status == status
    assert http.get("/readyz", {"Host": host}).status == 200


@pytest.mark.parametrize(
    "headers",
    [
        *({"Origin": origin} for origin in ("null", "http://127.0.0.1:1", f"{FRIEND}.example")),
        *({"Sec-Fetch-Site": site} for site in ("cross-site", "same-site")),
    ],
    ids=str,
)
def test_other_sites_can_neither_read_nor_write(guarded, headers):
    http = Http(guarded, "key-all")
    for method, body in (("POST", ROWS), ("OPTIONS", None), ("GET", None)):
        answer = http.send(method, "/v1/forests/private" + "/batch" * bool(body), body, headers)
        assert answer.failure == (403, "PermissionDeniedError")
        assert "Access-Control-Allow-Origin" not in answer.headers


def test_listed_origins_get_cors(guarded):
    origin = {"Origin": FRIEND, "Sec-Fetch-Site": "cross-site"}
    preflight = Http(guarded).send("OPTIONS", "/v1/forests/team-a/batch", None, origin)
    assert "Authorization" in preflight.headers["Access-Control-Allow-Headers"]
    answers = [preflight, *(Http(guarded, t).get("/v1/forests", origin) for t in ("key-all", None))]
    assert [answer.status for answer in answers] == [204, 200, 401]
    assert {answer.headers["Access-Control-Allow-Origin"] for answer in answers} == {FRIEND}


def test_the_page_has_a_strict_policy(guarded):
    page = Http(guarded).get("/", {"Sec-Fetch-Site": "cross-site"})
    policy = page.headers["Content-Security-Policy"]
    assert "default-src 'none'" in policy
    assert "frame-ancestors 'none'" in policy
    assert "unsafe" not in policy
    assert Http(guarded).get("/", {"If-None-Match": page.headers["ETag"]}).status == 304


@pytest.mark.parametrize("mutual", [False, True])
def test_tls(tmp_path, mutual):
    for name in ("server", "client", "stranger"):
        command = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2"
        command += f" -subj /CN={name} -addext subjectAltName=IP:127.0.0.1"
        command += f" -keyout {name}.key -out {name}.pem"
        subprocess.run(command.split(), cwd=tmp_path, check=True, capture_output=True)

    def context(identity=None):
        made = ssl.create_default_context(cafile=tmp_path / "server.pem")
        if identity:
            made.load_cert_chain(tmp_path / f"{identity}.pem", tmp_path / f"{identity}.key")
        return made

    files = {"CERT": "server.pem", "KEY": "server.key"} | (
        {"CLIENT_CA": "client.pem"} if mutual else {}
    )
    env = {f"DYNFOREST_TLS_{key}": str(tmp_path / file) for key, file in files.items()}
    with Server(tmp_path, env=env) as server:
        http = Http(server, context=context("client" if mutual else None))
        assert http.create("f")["revision"] == 0
        assert http.get("/v1/forests", {"Origin": f"https://{server.http}"}).status == 200
        assert http.get("/v1/forests", {"Origin": f"http://{server.http}"}).status == 403
        for refused in [None, *([context(), context("stranger")] if mutual else [])]:
            with pytest.raises(OSError):
                Http(server, context=refused).get("/v1/forests")
        env |= {"DYNFOREST_LISTEN": server.address, "DYNFOREST_HTTP": server.http}
        check = [sys.executable, ROOT / "deploy" / "healthcheck.py"]
        assert subprocess.run(check, env=clean_environment(**env)).returncode == 0
