"""The HTTP API: its routes, description, token, TLS and limits."""

import contextlib
import json
import re
import socket
import ssl
import subprocess
from pathlib import Path
from urllib.parse import quote

import jsonschema
import pytest
from harness import iuh
from harness.api import PORT, TOKEN, Api, api_settings, start_api

ROOT = Path(__file__).resolve().parents[2]
OPENAPI_SCHEMA = Path("/usr/share/openapi-specification/schemas/v3.0/schema.json")
IMSI, OTHER = "001010000000001", "001010000000002"
FULL_ENTRY = {
    "hnb_status": "block", "expires": "2090-01-31T12:00:00Z", "access_mode": "hybrid", "cell_id": 7, "csg_id": 77,
    "source_prefix": "2001:db8::/32", "tunnel_identity": "CN=café", "members": [IMSI],
    "permitted_location": ["001-01/7", "52.5 13.4 900m"],
    "temporary_members": [{"imsi": OTHER, "expires": "2090-01-01T00:00:00Z"}],
}


@pytest.fixture
def api(world):
    return start_api(world, ("home", IMSI))


def operations(description):
    return [(method.upper(), path, operation) for path, methods in description["paths"].items()
            for method, operation in methods.items()]


def test_description_is_valid_and_each_route_does_as_described(world, api):
    description = api("GET", "/v1/openapi.json")
    jsonschema.validate(description, json.loads(OPENAPI_SCHEMA.read_text()))
    components = json.loads(re.sub(r'"type": ("\w+")(?=[^{}]*"nullable")', r'"type": [\1, "null"]',
                                   json.dumps(description["components"])))
    world.hnb(identity="home").register_ue(IMSI)
    for method, path, operation in operations(description):
        assert operation["summary"]
        assert api.send(method, path, token=None)[0] == 401
        if method == "GET":
            answer = api(method, path.format(identity="home", ue=IMSI))
            schema = operation["responses"]["200"]["content"]["application/json"]["schema"]
            jsonschema.validate(answer, {**schema, "components": components})
        else:
            assert api.refusal(method, f"{path}?colour=red")[0] == 400
    names = [operation["operationId"] for *_, operation in operations(description)]
    assert len(names) == len(set(names))


def test_api_and_its_manual_have_every_command_of_hnbgwctl(world, api):
    def offered(*words):
        script = 'source "$0"; gateway=(false); _hnbgwctl_next "$1"'
        return subprocess.run(["bash", "-c", script, ROOT / "packaging/hnbgwctl.bash", " ".join(words)],
                              capture_output=True, text=True).stdout.split()

    paths = set(api("GET", "/v1/openapi.json")["paths"])
    wanted = {f"/v1/{word}" for word in offered("show")} - {"/v1/hnb", "/v1/ue"}
    for command in set(offered()) - {"show", "top", "trace", "watch", "import-osmo"}:
        wanted |= {f"/v1/{command}/{word}" for word in offered(command) if command != "log"} or {f"/v1/{command}"}
    assert len(wanted) > 25 and wanted - paths == {"/v1/access/show"}
    named = re.findall(r"/v1/[a-z/.]*[a-z](?![A-Za-z/.])", (ROOT / "docs/api.md").read_text())
    assert named and {path for path in named if not path.startswith("/v1/access/")} - paths == set()


def test_listings_equal_those_of_hnbgwctl(world, api):
    for number in range(4):
        world.hnb(lac=1 + number % 2)

    def steady(rows):
        return [{**row, "seconds": 0} for row in rows]

    for words in ([], ["lac=9"], ["lac!=2", "sort=-identity"], ["identity=hnb-[12]", "sort=cell", "limit=1"]):
        query = "&".join(quote(word, safe="=") for word in words)
        assert steady(api("GET", f"/v1/hnbs?{query}")) == steady(world.gateway.show("hnbs", *words))
    assert api("GET", "/v1/config") == world.gateway.show("config")


def test_actions_take_a_body_or_a_query(world, api):
    hnb = world.hnb(identity="home")
    assert api("POST", "/v1/drain/node", {"name": "msc0"}) == {"message": "msc0 gets no new subscribers."}
    assert [node["name"] for node in world.gateway.show("nodes", "draining=yes")] == ["msc0"]
    assert "only 10 digits" in api("POST", "/v1/access/add?identity=home&imsi=2620198765")["warnings"][0]
    assert api("POST", "/v1/reload", {"dry_run": True, "force": False})["applied"] is False
    api("POST", "/v1/drop/hnb", {"identity": "home", "backoff": "5m"})
    assert hnb.expect_dismissal()[iuh.CAUSE] == iuh.OVERLOAD


def test_entry_is_replaced_whole_and_takes_effect(world, api):
    hnb = world.hnb(identity="home")
    api("PUT", "/v1/access/home", {"members": [OTHER], "access_mode": "closed"})
    assert hnb.refused_ue(IMSI) == iuh.UE_NOT_ALLOWED
    hnb.register_ue(OTHER)
    api("PUT", "/v1/access/home", FULL_ENTRY)
    assert hnb.expect_dismissal()[iuh.CAUSE] == iuh.UNAUTHORISED_HNB
    entry = api("GET", "/v1/access/home")
    assert FULL_ENTRY.items() <= entry.items()
    api("PUT", "/v1/access/home", entry)
    world.gateway.ctl("access", "remove", "home", IMSI)
    world.gateway.reload()
    assert api("GET", "/v1/access/home") == {**entry, "members": []}
    api("PUT", "/v1/access/home", {})
    assert not any(value for name, value in api("GET", "/v1/access/home").items()
                   if name not in ("hnb_identity", "hnb_status", "saved"))
    api("DELETE", "/v1/access/home")
    world.gateway.reload()
    assert [api.send(method, "/v1/access/home")[0] for method in ("GET", "DELETE")] == [404, 404]


def test_identity_may_have_any_octet(world, api):
    identities = [b"a", b"a\0b", b"a/b?c#d%e+f g", b"\xff\n", "café".encode(), b"allow", b"\0" * 255]
    for number, identity in enumerate(identities):
        api("PUT", f"/v1/access/{quote(identity, safe='')}", {"cell_id": number})
    rows = api("GET", "/v1/access?saved=true&sort=cell_id")
    assert [row["hnb_identity"].encode().decode("unicode_escape").encode("latin-1") for row in rows] == identities


def test_batch_applies_all_or_not_at_all(world, api):
    hnb = world.hnb(identity="hnb-70")
    batch = [{"hnb_identity": f"hnb-{number}", "hnb_status": "block"} for number in range(2000)]
    status, cause = api.refusal("POST", "/v1/access", [*batch, {"hnb_identity": "last", "members": ["x"]}])
    assert (status, cause) == (400, "item [2000]: members: expected an IMSI of up to 15 digits, not 'x'")
    assert len(api("GET", "/v1/access")) == 1
    api("POST", "/v1/access", b"\xef\xbb\xbf" + json.dumps(batch, indent=1).encode())
    assert hnb.expect_dismissal()[iuh.CAUSE] == iuh.UNAUTHORISED_HNB
    assert len(api("GET", "/v1/access?hnb_status=block")) == len(batch)
    with socket.create_connection(("127.0.0.1", PORT)) as impatient:
        impatient.sendall(f"GET /v1/access HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer {TOKEN}\r\n\r\n".encode())
        assert impatient.recv(12) == b"HTTP/1.1 200"
        api("POST", "/v1/access", [])
        api("DELETE", "/v1/access/hnb-1")
        world.gateway.stop()


def test_mistake_is_explained_and_changes_nothing(world, api):
    before = api("GET", "/v1/access")
    entry = "PUT /v1/access/home"
    for request, body, status, explanation in [
        ("GET /v2/hnbs", None, 404, "there is no route /v2/hnbs"),
        ("GET /v1/access/", None, 404, "there is no route"),
        ("GET /v1/hnbs/nobody", None, 404, "no HNB 'nobody'"),
        ("GET /v1/access?colour=red", None, 400, "no field 'colour'"),
        ("GET /v1/hnbs?limit=x", None, 400, "limit takes a number"),
        ("GET /v1/hnbs?registered", None, 400, "'registered' is no filter"),
        ("GET /v1/hnbs?" + "a=b&" * 25, None, 400, "at most 24 parameters"),
        ("GET /v1/access/" + "x" * 256, None, 400, "1 to 255 octets"),
        ("GET /v1/access/" + "%00" * 2000, None, 400, "at most 1024 characters"),
        ("POST /v1/drop/hnb", None, 400, "the parameter identity is missing"),
        ("POST /v1/drop/hnb?identity=a", {"identity": "b"}, 400, "identity is given twice"),
        ("POST /v1/drop/ue", {"imsi": 1010000000001}, 400, "imsi is text"),
        ("POST /v1/drain/node", {"name": "x"}, 404, "there is no node 'x'"),
        ("POST /v1/reload", {"force": "perhaps"}, 400, "force is true or false"),
        ("POST /v1/reload", [], 400, "expected a JSON object"),
        (entry, b"", 400, "not JSON"),
        (entry, b'{"members": [', 400, "not JSON"),
        (entry, b'{"csg_id": 1, "csg_id": 2}', 400, "duplicate"),
        (entry, b"[" * 100000, 400, "not JSON"),
        (entry, [], 400, "expected an entry as a JSON object"),
        (entry, {"member": []}, 400, "did you mean 'members'?"),
        (entry, {"members": [1010000000001]}, 400, "members: expected an IMSI in quotes"),
        (entry, {"members": [], "imsi": IMSI}, 400, "imsi: this is another name for members"),
        (entry, {"access_mode": "ajar"}, 400, 'access_mode: expected closed, hybrid or open, not "ajar"'),
        (entry, {"csg_id": 2 ** 27}, 400, "csg_id: expected a whole number up to 134217727"),
        (entry, {"cell_id": 1.5}, 400, "cell_id: expected a whole number"),
        (entry, {"expires": "01/02/2030"}, 400, "expires: expected a date"),
        (entry, {"hnb_identity": "shop"}, 400, "this is the entry of 'home'"),
        ("POST /v1/access", {}, 400, "expected a JSON array"),
        ("POST /v1/access", [{"members": []}], 400, "item [0]: expected an object whose hnb_identity"),
        ("POST /v1/access", b'[{"hnb_identity": "a"}', 400, "expected , or ] after item [0]"),
        ("POST /v1/access", b'[{"hnb_identity": "a"},]', 400, "item [1]"),
        ("POST /v1/access", b'[{"hnb_identity": "a"}] []', 400, "more after the array"),
        ("PATCH /v1/access/home", None, 405, "takes only GET, PUT, DELETE"),
    ]:
        found, cause = api.refusal(*request.split(), body)
        assert (found, explanation in cause) == (status, True), (request, cause)
    assert (api.headers["Allow"], api("GET", "/v1/access")) == ("GET, PUT, DELETE", before)


def test_token_is_needed_and_can_be_changed(world, api):
    for token in (None, "", "wrong", TOKEN[:-1], TOKEN + "x", TOKEN.upper(), TOKEN * 100):
        assert api.refusal("PUT", "/v1/access/home", {}, token=token)[0] == 401
        assert api.headers["WWW-Authenticate"] == "Bearer"
    assert api("GET", "/v1/access/home")["members"] == [IMSI]
    for content, token, status in (("new\r\n", TOKEN, 401), ("new\r\n", "new", 200), ("", "", 401)):
        (world.directory / "api.token").write_text(content)
        assert api.send("GET", "/v1/hnbs", token=token)[0] == status
    assert "has refused a request from 127.0.0.1" in world.gateway.log
    assert TOKEN not in world.gateway.log + world.gateway.ctl("show", "config").stdout


def make_certificate(directory, name):
    subprocess.run(["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes",
                    "-subj", "/CN=hnbgw", "-addext", "subjectAltName=IP:::1", "-keyout", f"{name}.key",
                    "-out", f"{name}.pem"], cwd=directory, check=True, capture_output=True)
    return {"api_certificate_file": f"{name}.pem", "api_key_file": f"{name}.key"}


def test_tls_on_ipv6(world):
    Path("/proc/sys/net/ipv6/conf/lo/disable_ipv6").write_text("0")
    start_api(world, api=f"[::]:{PORT}", **make_certificate(world.directory, "api"))
    api = Api("::1", ssl.create_default_context(cafile=world.directory / "api.pem"))
    api("POST", "/v1/access", [{"hnb_identity": f"hnb-{number}"} for number in range(1000)])
    assert len(api("GET", "/v1/access")) == 1000
    with pytest.raises(ConnectionError):
        Api("::1").send("GET", "/v1/hnbs")


def test_unsafe_or_broken_settings_stop_the_start(world):
    gateway = world.prepare().gateway
    usual, tls = {**gateway.settings["management"], **api_settings(world)}, make_certificate(world.directory, "api")
    make_certificate(world.directory, "other")
    (world.directory / "empty").write_text("\n")
    for changes, complaint in [
        ({"api": f"0.0.0.0:{PORT}"}, "management.api: needs TLS"),
        ({"api": f"[::]:{PORT}"}, "management.api: needs TLS"),
        ({"api_token_file": None}, "management.api: needs management.api_token_file"),
        ({"api_token_file": "empty"}, "is empty"),
        ({"api_token_file": "api.pem"}, "the token must be one line"),
        ({**tls, "api_key_file": None}, "needs management.api_key_file"),
        ({**tls, "api_key_file": "other.key"}, "must hold a certificate and its key"),
        ({"audit": "missing/audit.jsonl"}, "management.audit: cannot write"),
    ]:
        gateway.configure(management=None)
        gateway.configure(management={**usual, **changes})
        for options in ([], ["--check"]):
            done = subprocess.run([world.build / "hnbgwd", "-c", gateway.config_path, *options],
                                  capture_output=True, text=True, timeout=30)
            assert (done.returncode, complaint in done.stderr) == (1, True), done.stderr


def test_bodies_have_limits(world, api):
    assert api.refusal("PUT", "/v1/access/home", b"{}" + b" " * (4 << 20)) == \
        (413, "this request's body may have at most 4 MiB")
    api.connection.request("PUT", "/v1/access/home", iter([b" " * (1 << 20)] * 5), {"Authorization": f"Bearer {TOKEN}"})
    assert api.connection.getresponse().status == 413
    for _ in range(3):
        with socket.create_connection(("127.0.0.1", PORT), timeout=30) as client:
            client.sendall(f"POST /v1/access HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer {TOKEN}\r\n"
                           f"Content-Length: {(64 << 20) + 1}\r\n\r\n".encode())
            assert client.recv(12) == b"HTTP/1.1 413"
    Api()("POST", "/v1/access", b"[" + b" " * (5 << 20) + b"]")


def test_rate_has_a_limit_that_strangers_do_not_use_up(world):
    api = start_api(world, api_rate=1)
    assert {api.send("GET", "/v1/hnbs", token="wrong")[0] for _ in range(20)} == {401}
    api("GET", "/v1/hnbs")
    assert any(api.send("GET", "/v1/hnbs")[0] == 429 for _ in range(20))
    assert api.headers["Retry-After"] == "1"


def test_idle_connections_keep_nobody_out(world):
    api = start_api(world, metrics="127.0.0.1:9169")
    api("GET", "/v1/hnbs")
    with contextlib.ExitStack() as stack:
        for port in (PORT, 9169):
            idle = [stack.enter_context(socket.create_connection(("127.0.0.1", port), timeout=30)) for _ in range(400)]
            idle[-1].sendall(b"GET /v1/")
            assert idle[0].recv(1) == b""
        assert api("GET", "/v1/hnbs") == Api()("GET", "/v1/hnbs") == []
        scraper = stack.enter_context(socket.create_connection(("127.0.0.1", 9169), timeout=30))
        scraper.sendall(b"GET /healthz HTTP/1.0\r\n\r\n")
        assert b" 200 " in scraper.recv(100)
        world.gateway.stop()
