"""Our client through tinyproxy, and our server behind nginx as docs/serving.md sets it up."""

import re
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urljoin

import pytest
import requests

from clients.addresses import parse_server
from clients.http.backoff import Backoff
from clients.http.faults import Fault
from clients.http.transport import Transport
from clients.slumbot import SlumbotClient
from hunl.errors import Failure
from tests.clients.mocks import FaultyDealer, HttpMock
from tests.clients.players import OddSizes, caller
from tests.clients.proxies import FAR, Certificates, nginx, tinyproxy, unheard_port, use_proxy
from tests.serving.servers import serving

ACCESS = "open-sesame"
DOCS = Path(__file__).resolve().parents[2] / "docs/serving.md"


@pytest.fixture(scope="module")
def tls(tmp_path_factory):
    return Certificates(tmp_path_factory.mktemp("tls"))


@pytest.fixture(params=["http", "https"])
def dealer(request, tls):
    with HttpMock(FaultyDealer(), tls.context if request.param == "https" else None) as server:
        yield server


def client_of(url, tls):
    transport = Transport(parse_server(url.replace("127.0.0.1", FAR)), 30, tls.ca_file)
    return SlumbotClient(transport, backoff=Backoff(first=60, first_contact=600))


def test_a_hand_is_played_through_tinyproxy(dealer, tls, tmp_path, monkeypatch):
    with tinyproxy(tmp_path, "BasicAuth me hush") as port:
        use_proxy(monkeypatch, f"http://me:hush@127.0.0.1:{port}")
        assert client_of(dealer.url, tls).play_hand(caller).hand
    assert f"{FAR}:{dealer.port}" in (tmp_path / "tinyproxy.txt").read_text()
    assert not any(headers["Proxy-Authorization"] for headers in dealer.headers)


@pytest.mark.parametrize(
    ("rule", "login", "cause"),
    [
        ("BasicAuth me hush", "", "wants a valid login"),
        ("BasicAuth me hush", "me:guess@", "wants a valid login"),
        ("Deny 127.0.0.1", "", "refuses to reach it"),
    ],
)
def test_tinyproxys_refusal_stops_at_once(dealer, tls, tmp_path, monkeypatch, rule, login, cause):
    with tinyproxy(tmp_path, rule) as port, pytest.raises(Failure) as stopped:
        use_proxy(monkeypatch, f"http://{login}127.0.0.1:{port}")
        monkeypatch.setattr(Backoff, "pause", lambda *_: pytest.fail("it waited"))
        client_of(dealer.url, tls).play_hand(caller)
    assert f"the proxy http://127.0.0.1:{port} {cause}" in str(stopped.value)
    assert "guess" not in str(stopped.value) and dealer.requests == []


@pytest.mark.parametrize("scheme", ["http", "https"])
def test_a_server_that_tinyproxy_cannot_reach_saw_nothing(tmp_path, monkeypatch, scheme):
    with tinyproxy(tmp_path) as port, unheard_port() as dead, pytest.raises(Fault) as caught:
        use_proxy(monkeypatch, f"http://127.0.0.1:{port}")
        Transport(parse_server(f"{scheme}://{FAR}:{dead}"), 30).post("act", {})
    fault = caught.value
    assert "cannot reach it" in str(fault) and not fault.sent and fault.passing


def test_a_bad_certificate_behind_tinyproxy_stops_at_once(tls, tmp_path, monkeypatch):
    with HttpMock(FaultyDealer(), tls.context) as server, tinyproxy(tmp_path) as port:
        use_proxy(monkeypatch, f"http://127.0.0.1:{port}")
        with pytest.raises(Fault, match="the server's certificate is not trusted") as caught:
            Transport(parse_server(f"https://{FAR}:{server.port}"), 30).post("act", {})
    assert caught.value.hopeless


@contextmanager
def behind_nginx(folder, tls, host="$http_host", access_token=ACCESS):
    """The block in the docs, with this test's ports and certificate. Yields the table's address."""
    documented = re.search(r"```nginx\n(.*?)```", DOCS.read_text(encoding="utf-8"), re.DOTALL)[1]

    def block(port):
        text = documented
        for old, new in {
            "listen 8443": f"listen 127.0.0.1:{port}",
            "/etc/ssl/poker.crt": tls.pem,
            "/etc/ssl/poker.key": tls.pem,
            "http://127.0.0.1:8000": str(http.base_url).rstrip("/"),
            "Host $http_host": f"Host {host}",
        }.items():
            assert old in text
            text = text.replace(old, new)
        return text

    with (
        serving(OddSizes(fold=0, bet=0), access_token=access_token) as http,
        nginx(folder, block) as port,
    ):
        yield f"https://127.0.0.1:{port}/poker/"


def browsing(tls):
    http = requests.Session()
    http.trust_env, http.verify, http.auth = False, tls.ca_file, ("me", ACCESS)
    return http


@pytest.mark.parametrize("host", ["$http_host", "$host", "$host:$server_port"])
def test_everything_works_behind_nginx_and_other_sites_stay_out(tmp_path, tls, host):
    with behind_nginx(tmp_path, tls, host) as url, browsing(tls) as http:

        def look(origin, **more):
            return http.post(url + "table/look", json={}, headers={"Origin": origin, **more})

        ours = url.removesuffix("/poker/")
        assert http.get(url.rstrip("/")).url == url
        assert look(ours).ok and look(ours, **{"Sec-Fetch-Site": "same-origin"}).ok
        assert look("https://site.test").status_code == 403
        assert look("https://127.0.0.1:1", **{"Sec-Fetch-Site": "same-site"}).status_code == 403
        assert http.post(url + "table/look", json={}, auth=("me", "wrong")).status_code == 401

        link = urljoin(url + "docs", re.search(r"url: '(.*?)'", http.get(url + "docs").text)[1])
        assert urljoin(link, http.get(link).json()["servers"][0]["url"]) == url

        address = parse_server(url.replace("//", f"//me:{ACCESS}@") + "slumbot/api")
        assert SlumbotClient(Transport(address, 30, tls.ca_file)).play_hand(caller).hand


def test_a_proxy_that_hides_the_host_is_named(tmp_path, tls):
    with behind_nginx(tmp_path, tls, "$proxy_host") as url, browsing(tls) as http:
        origin = url.removesuffix("/poker/")
        refusal = http.post(url + "table/look", json={}, headers={"Origin": origin})
    assert refusal.status_code == 403
    assert re.search(f"{origin} does not match the Host .*proxy_set_header", refusal.text)


def test_a_browser_plays_behind_nginx(tmp_path, tls, browser):
    with behind_nginx(tmp_path, tls, "$host") as url:
        login = {"username": "me", "password": ACCESS}
        page = browser.new_page(ignore_https_errors=True, http_credentials=login)
        page.goto(url)
        page.wait_for_selector("body[data-phase=turn]")
        assert page.inner_text("#pot") == "Pot 200"
        page.close()
