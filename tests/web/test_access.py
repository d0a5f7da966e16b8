"""Who gets in, and what a page of another site can do."""

import re
import socket
import time

import httpx
import pytest

from pumpmon.config.station import parse_station
from pumpmon.config.web import Web
from pumpmon.errors import InputError
from pumpmon.simulator.datasheet import to_yaml
from pumpmon.web.backend import Backend
from pumpmon.web.credentials import SESSION_SECONDS, Attempts, find_sessions
from pumpmon.web.server import WebServer
from tests.support.commands import Running
from tests.support.fleet import north, start_hub
from tests.support.servers import wait_for

PASSWORD = "كلمة é & =+"


def web_of(block):
    return parse_station(f"web: {block}\npumps: {{a: {{type: axial}}}}").web


@pytest.fixture
def hubs(fleet):
    """Gives a client of a new hub with these settings."""
    started = []

    def start(**web):
        server = start_hub(fleet.influx, **web)
        started.append((server, httpx.Client(base_url=server.url, timeout=60)))
        return started[-1][1]

    yield start
    for server, client in started:
        client.close()
        server.stop()


@pytest.mark.parametrize(
    ("block", "words"),
    [
        ('{listen: "0.0.0.0:8080"}', "web.listen.*set web.password"),
        ('{listen: "[::]:8080", tokens: [abc]}', "set web.password"),
        ('{listen: "pumps.example.com:80"}', "set web.password"),
        ('{listen: "0.0.0.0:8080", password: " "}', "web.password: is empty"),
        ("\n  password: #Farm2026", "web.password: is empty.*in quotes if it starts with #"),
        ("\n  users:\n    - name: a\n      password: #Farm2026", r"users\[0\].password: is empty"),
        ("{tokens: [{token: }]}", "token: is empty"),
        ("{tokens: ['']}", "token: is empty"),
        ("{users: }", "web.users: is empty"),
        ("{tokens: [{token: a, sites: }]}", "sites: is empty"),
        ("{users: [{name: a, password: b, sites: []}]}", "sites: is empty"),
        ("{users: [{name: a, password: b}, {name: A, password: c}]}", "earlier user's name"),
        ("{tokens: [a, {token: a, sites: [north]}]}", "earlier token"),
        ("{password: $2b$12$KIXQJQ0p0eFh3n1Zb0mJEuJ0a7s9f}", "pumpmon password"),
        ("{}\ninfluxdb: {url: 'http://127.0.0.1:1', bucket: b, token: }", "influxdb.token: is empty"),
        ("{}\nconnections: {b: {url: 'mqtt://127.0.0.1', username: u, password: }}", "password: is empty"),
        ("{listen: localhost}", "write HOST:PORT"),
        ('{listen: "127.0.0.1:99999"}', "write HOST:PORT"),
        ('{hosts: ["https://pumps.example.com"]}', "no scheme or port"),
        ("{trusted_proxies: [proxy]}", "is not an address"),
    ],
)
def test_unsafe_or_mistaken_settings_are_refused(block, words):
    with pytest.raises(InputError, match=words):
        web_of(block)


def test_settings_that_are_allowed():
    assert web_of("{}").address == ("127.0.0.1", 8080)
    assert web_of("{listen: 9000}").address == ("127.0.0.1", 9000)
    assert web_of('{listen: "[::1]:9000"}').address == ("::1", 9000)
    assert web_of('{listen: "0.0.0.0:80", no_password: true}').address == ("0.0.0.0", 80)
    assert "hush" not in repr(web_of('{listen: "0.0.0.0:80", password: hush, tokens: [hush]}'))


def test_a_port_in_use_is_explained():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        server = WebServer(Backend(None, None, Web(listen=f"127.0.0.1:{taken.getsockname()[1]}")))
        with pytest.raises(InputError, match="another program is using that port"):
            server.start()


def test_tokens_read_and_only_some_write(fleet, tmp_path):
    tokens = ["writer", {"token": "reader", "read_only": True}]
    web = {"listen": "127.0.0.1:0", "password": "open sesame", "tokens": tokens}
    (tmp_path / "station.yaml").write_text(to_yaml(north(fleet.farm, fleet.plant, None) | {"web": web}), "utf-8")
    with (
        Running(tmp_path, "run", "-c", "station.yaml") as agent,
        httpx.Client(base_url=agent.url, timeout=60) as client,
    ):
        reader, writer, wrong = ({"Authorization": f"Bearer {token}"} for token in ("reader", "writer", "open sesame"))
        (alert,) = wait_for(lambda: client.get("/api/v1/alerts", headers=reader).raise_for_status().json())
        path = f"/api/v1/alerts/{alert['id']}/ack"
        assert [client.post(path, headers=each).status_code for each in ({}, wrong, reader)] == [401, 401, 403]
        assert client.get("/api/v1/alerts", headers=reader).json()[0]["acknowledged_at"] is None
        assert client.post(path, headers=writer).json()["acknowledged_at"]
        statuses = [client.get("/metrics", headers=wrong).status_code for _ in range(30)]
        assert statuses == [401] * 29 + [429]
    assert "sesame" not in agent.output


def test_with_a_password_only_the_way_in_is_open(hubs):
    hub = hubs(password=PASSWORD)
    assert (hub.get("/").status_code, hub.get("/").headers["location"]) == (303, "login")
    assert (hub.get("/healthz").json(), hub.head("/healthz").status_code) == ({"status": "ok"}, 200)
    form = hub.get("/login").raise_for_status()
    assets = set(re.findall(r'"(static/[^"]+)"', form.text))
    assert [hub.get(asset).status_code for asset in assets] == [200, 200]
    closed = ["/api/v1/pumps", "/metrics", "/openapi.json", "/ui/sites", "/static/x/main.js", "/none"]
    for path in [*closed, "/healthz/", "/static/x/icon.svg/..%2Fmain.js", "/login%2F..%2Fmetrics"]:
        assert hub.get(path).status_code == 401, path


def test_a_session_holds_on_every_hub_with_that_password(hubs, monkeypatch):
    one, other, changed = hubs(password=PASSWORD), hubs(password=PASSWORD), hubs(password="new")
    reply = one.post("/login", data={"password": PASSWORD})
    assert reply.status_code == 303
    assert {"HttpOnly", "SameSite=lax"} <= set(reply.headers["set-cookie"].split("; "))
    cookie = reply.headers["set-cookie"].partition(";")[0]
    name, _, session = cookie.partition("=")
    assert other.get("/api/v1/pumps", headers={"Cookie": cookie}).status_code == 200
    assert changed.get("/api/v1/pumps", headers={"Cookie": cookie}).status_code == 401
    assert other.get("/api/v1/pumps", headers={"Cookie": f"{name}=9{session}"}).status_code == 401
    settings = Web(password=PASSWORD)
    assert find_sessions(settings, {name: session})
    later = time.time() + SESSION_SECONDS + 1
    monkeypatch.setattr(time, "time", lambda: later)
    assert not find_sessions(settings, {name: session})


def test_guessing_the_password_is_limited_by_address(hubs):
    def guess(hub, password, address):
        return hub.post("/login", data={"password": password}, headers={"X-Forwarded-For": address}).status_code

    direct, proxied = hubs(password="right"), hubs(password="right", trusted_proxies=["127.0.0.1"])
    assert [guess(direct, "wrong", f"192.0.2.{number}") for number in range(6)] == [401] * 5 + [429]
    assert guess(direct, "right", "192.0.2.9") == 429
    assert [guess(proxied, "wrong", "192.0.2.1") for _ in range(6)] == [401] * 5 + [429]
    assert guess(proxied, "right", "192.0.2.2") == 303


def test_the_limit_on_guesses_covers_all_addresses_and_passes(monkeypatch):
    attempts, now = Attempts(each_address=5, in_all=8), time.monotonic()
    for number in range(8):
        attempts.fail(f"192.0.2.{number}")
    assert attempts.wait("192.0.2.99") > 0
    monkeypatch.setattr(time, "monotonic", lambda: now + 600)
    assert attempts.wait("192.0.2.99") == 0


def test_another_site_can_change_nothing(agent):
    # There is no such alert, so 404 means that the request got through.
    def status(**headers):
        named = {name.replace("_", "-"): value for name, value in headers.items()}
        return agent.post("/api/v1/alerts/none/ack", headers=named).status_code

    own = str(agent.base_url).rstrip("/")
    assert [status(), status(origin=own), status(origin="https://proxy.example", sec_fetch_site="same-origin")] == [
        404
    ] * 3
    assert status(origin="http://other.example") == status(origin="null") == status(origin="http://127.0.0.1:1") == 403
    assert status(sec_fetch_site="cross-site") == status(sec_fetch_site="same-site") == 403
    assert status(referer="http://other.example/page") == 403
    link = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}
    assert agent.get("/", headers=link).status_code == 200
    assert agent.get("/api/v1/audit", headers=link | {"Sec-Fetch-Dest": "image"}).status_code == 403


def test_a_rebound_name_is_refused_unless_it_is_listed(agent, hubs):
    def status(client, host):
        return client.get("/api/v1/pumps", headers={"Host": host}).status_code

    assert [status(agent, host) for host in ("localhost:8080", "[::1]:8080", "127.0.0.1")] == [200] * 3
    assert [status(agent, host) for host in ("other.example:8080", "127.0.0.1.other.example", "[")] == [403] * 3
    assert status(hubs(hosts=["Pumps.example"]), "pumps.example:443") == 200
