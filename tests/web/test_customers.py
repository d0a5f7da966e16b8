"""Users and tokens that are limited to their sites, hashed passwords, signing out, and a real TLS proxy."""

import re
import ssl
import subprocess
from urllib.parse import quote

import httpx
import pytest
from typer.testing import CliRunner

from pumpmon.cli import app
from pumpmon.config.passwords import is_password
from pumpmon.config.web import Web
from pumpmon.simulator.datasheet import to_yaml
from pumpmon.web.app import ROUTERS
from pumpmon.web.credentials import find_account
from tests.support.commands import Running
from tests.support.fleet import BOOSTER, CANAL, NORTH_NAME, PISTON, STATION, WELL, north, start_hub
from tests.support.servers import Server, need, wait_for

USERS = [
    {"name": "dealer", "password": "all of them"},
    {"name": "Sam", "password": "only south", "sites": ["south"]},
    {"name": "nadia", "password": "only north", "sites": ["north"], "read_only": True},
]
TOKENS = [{"token": "all"}, {"token": "s", "sites": ["south"]}, {"token": "n", "sites": ["gone"]}]


@pytest.fixture(scope="module")
def closed(fleet):
    server = start_hub(fleet.influx, keep_seconds=600, users=USERS, tokens=TOKENS, trusted_proxies=["127.0.0.1"])
    yield server
    server.stop()


def signed_in(url, name, password, **options):
    client = httpx.Client(base_url=url, timeout=120, **options)
    assert client.post("/login", data={"username": name, "password": password}).status_code == 303
    return client


def every_route():
    """Those that the application includes, whether or not its reference lists them."""
    routes = [(method, route.path) for router in ROUTERS for route in router.routes for method in route.methods]
    return [route for route in routes if not route[1].startswith(("/login", "/logout", "/static"))]


def test_no_route_tells_of_another_site(closed, hub):
    """Whatever is asked of north gets the very answer that a site which does not exist gets."""
    alert = hub.get("/api/v1/alerts?site=north").json()[0]["id"]
    client = signed_in(closed.url, "sam", "only south")
    private = ["north", "Kolkata", alert, WELL, PISTON, NORTH_NAME[3:8], "onerror"]
    assert len(every_route()) > 45
    for method, pattern in every_route():
        own, thing = ("none", alert) if "alerts/" in pattern else (CANAL, BOOSTER)

        def ask(name, method=method, pattern=pattern, **query):
            path = re.sub(r"\{.*?\}", quote(name, safe=""), pattern)
            given = {"days": 1, "station": STATION, "name": STATION, **query}
            return client.request(method, path, params=given, json={"pump": name, "text": "x"})

        theirs, absent = (ask(thing, site=site, pump=BOOSTER) for site in ("north", "dorth"))
        assert theirs.status_code == absent.status_code, pattern
        assert theirs.text.replace("north", "dorth") == absent.text, pattern
        assert ask(thing, pump=BOOSTER).status_code != 500, pattern
        if "{" in pattern:
            assert ask(thing).status_code >= 400, pattern
        for reply in (absent, ask(own, to="1971-01-01"), ask("spra", pump="spra")):
            assert [word for word in private if word in reply.text and word not in str(reply.url)] == [], pattern


def test_each_sees_their_own(closed):
    def sites(client, **options):
        return sorted(site["site"] for site in client.get("/api/v1/sites", **options).raise_for_status().json())

    assert sites(signed_in(closed.url, "dealer", "all of them")) == ["north", "south"]
    nadia = signed_in(closed.url, "nadia", "only north")
    assert sites(nadia) == ["north"]
    assert set(re.findall(r'site="(\w+)"', nadia.get("/metrics").text)) == {"north"}
    alert = nadia.get("/api/v1/alerts").json()[0]["id"]
    assert nadia.post(f"/api/v1/alerts/{alert}/ack").status_code == 403
    assert [sites(nadia, headers={"Authorization": f"Bearer {token}"}) for token in "ns"] == [[], ["south"]]
    assert [site["site"] for site in nadia.get("/ui/fleet").json()] == ["north"]
    assert [it["site"] for it in nadia.get("/ui/fleet", headers={"Authorization": "Bearer s"}).json()] == ["south"]
    assert nadia.post("/logout").status_code == 303
    assert nadia.post("/login", data={"username": "dealer", "password": "only north"}).status_code == 401


def test_a_hash_stands_for_its_password_and_is_not_one():
    written = CliRunner().invoke(app, ["password"], input="#Farm é\n").stdout.strip()
    settings = Web(users=[{"name": "a", "password": written}])
    tries = [("a", "#Farm e\u0301"), ("a", written), ("b", "#Farm é")]
    assert [bool(find_account(settings, *each)) for each in tries] == [True, False, False]
    assert CliRunner().invoke(app, ["password"], input="\n").exit_code == 2
    # The example in Passlib's documentation of scrypt.
    assert is_password(
        "password", "$scrypt$ln=16,r=8,p=1$aM15713r3Xsvxbi31lqr1Q$nFNh2CVHVjNldFVKDHDlm4CbdRSCdEBsjjJxD+iCs5E"
    )


def test_signing_out_of_an_agent_outlasts_a_restart(fleet, tmp_path):
    web = {"listen": "127.0.0.1:0", "users": USERS}
    (tmp_path / "station.yaml").write_text(to_yaml(north(fleet.farm, fleet.plant, None) | {"web": web}), "utf-8")

    def statuses(agent):
        return [httpx.get(f"{agent.url}/api/v1/pumps", cookies=each, timeout=60).status_code for each in cookies]

    with Running(tmp_path, "run") as agent:
        clients = [signed_in(agent.url, *each) for each in [("dealer", "all of them")] * 2 + [("sam", "only south")]]
        cookies = [dict(client.cookies) for client in clients]
        clients[0].post("/logout")
        assert statuses(agent) == [401, 200, 403]
    with Running(tmp_path, "run") as agent:
        assert statuses(agent) == [401, 200, 403]


class TlsProxy(Server):
    """nginx with the lines that docs/deploy.md gives, under a prefix."""

    def __init__(self, folder, behind):
        super().__init__(folder)
        self.behind, self.url = behind, f"https://127.0.0.1:{self.port}"

    def command(self):
        key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1", "-nodes", "-keyout", "key.pem"]
        subject = ["-subj", "/CN=test", "-addext", "subjectAltName=IP:127.0.0.1", "-out", "cert.pem"]
        subprocess.run([need("openssl"), "req", "-x509", *key, *subject], cwd=self.folder, check=True)
        folders = "".join(f"{kind}_temp_path {kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
        (self.folder / "nginx.conf").write_text(
            f"daemon off; master_process off; pid nginx.pid; events {{}} http {{ access_log off; {folders}"
            f"server {{ listen 127.0.0.1:{self.port} ssl; ssl_certificate cert.pem; ssl_certificate_key key.pem;"
            f"location /pumps/ {{ proxy_pass {self.behind}/; proxy_set_header Host $http_host;"
            "proxy_set_header X-Forwarded-For $remote_addr; proxy_set_header X-Forwarded-Proto $scheme; } } }"
        )
        return [need("nginx", "nginx-light"), "-p", self.folder, "-c", "nginx.conf", "-e", "stderr"]


def test_signing_in_and_out_behind_a_tls_proxy(closed, tmp_path):
    with TlsProxy(tmp_path, closed.url) as proxy:
        trust = ssl.create_default_context(cafile=tmp_path / "cert.pem")
        with httpx.Client(base_url=f"{proxy.url}/pumps/", verify=trust, follow_redirects=True, timeout=60) as client:
            assert client.get("").url.path == "/pumps/login"
            form = {"username": "sam", "password": "only south"}
            assert client.post("login", data=form, headers={"Origin": "https://other.example"}).status_code == 403
            reply = client.post("login", data=form)
            assert (reply.url.path, reply.status_code) == ("/pumps/", 200)
            assert {"Secure", "HttpOnly"} <= set(reply.history[0].headers["set-cookie"].split("; "))
            cookies = dict(client.cookies)
            assert [site["site"] for site in client.get("ui/sites").json()] == ["south"]
            assert client.post("logout", headers={"Origin": proxy.url}).url.path == "/pumps/login"
    wait_for(lambda: httpx.get(f"{closed.url}/ui/sites", cookies=cookies, timeout=60).status_code == 401)
