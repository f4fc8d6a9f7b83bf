"""What the transport sends, and how it names each way in which a request fails."""

import base64
import json
import socket
import ssl
import threading
from contextlib import suppress
from email.utils import formatdate

import pytest
from fastapi import FastAPI

from clients.addresses import parse_server, parse_url
from clients.http.backoff import Backoff
from clients.http.environment import proxy_for
from clients.http.faults import Fault, retry_after
from clients.http.transport import Transport
from clients.outcome import Finished
from clients.slumbot import Login, SlumbotClient
from hunl.errors import Failure, InputError
from tests.clients.mocks import FaultyDealer, HttpMock, script, trickle
from tests.clients.players import caller
from tests.clients.proxies import (
    FAR,
    QUICK_TUNNEL_FAULTS,
    Certificates,
    FaultyProxy,
    unheard_port,
    use_proxy,
)
from tests.serving.servers import LoopbackServer


@pytest.fixture(scope="module")
def tls(tmp_path_factory):
    return Certificates(tmp_path_factory.mktemp("tls"))


def reach(url, timeout=30, ca_file=None, **options):
    return Transport(parse_server(url), timeout, ca_file, **options)


def fault_of(transport):
    with pytest.raises(Fault) as caught:
        transport.post("act", {})
    return caught.value


def far(server):
    return server.url.replace("127.0.0.1", FAR)


def test_only_the_credentials_given_for_a_server_are_sent(tmp_path, monkeypatch):
    (tmp_path / "netrc").write_text("default login ann password from-netrc\n")
    monkeypatch.setenv("NETRC", str(tmp_path / "netrc"))
    with HttpMock(script({})) as server:
        reach(server.url).post("act", {})
        reach(server.url.replace("//", "//me:a%2Fb@")).post("act", {})
        reach(server.url, credentials={"X-API-Key": "key\n"}).post("act", {})
    basic = f"Basic {base64.b64encode(b'me:a/b').decode()}"
    assert [headers["Authorization"] for headers in server.headers] == [None, basic, None]
    assert server.headers[2]["X-API-Key"] == "key"


def test_an_address_without_an_endpoint_is_asked_as_it_is():
    with HttpMock(script((201, "[1]"))) as server:
        transport = Transport(parse_url(server.url + "/", "the bot"), 30)
        assert transport.request("POST", body={}) == [1]
    assert server.requests == [("", {})]


def test_secrets_are_not_shown_however_a_server_spells_them():
    echo = json.dumps({"detail": "no a/b c, a%2Fb%20c, a%2Fb+c, a\\/b c, my-key or s3same"})
    with HttpMock(script((401, echo))) as server:
        url = server.url.replace("//", "//me:a%2Fb%20c@") + "?key=s3same"
        fault = fault_of(reach(url, credentials={"Authorization": "Bearer my-key"}))
    assert (str(fault), fault.status) == ("HTTP 401 (no ***, ***, ***, ***, *** or ***)", 401)
    with pytest.raises(InputError) as error:
        reach(server.url, credentials={"X-API-Key": "my\nkey"})
    assert "my" not in str(error.value)


@pytest.mark.parametrize(
    ("location", "named"),
    [
        ("/new/act?token=abc", "/new/act:"),
        ("https://me:abc@localhost:1/act", "to https://localhost:1/act:"),
        ("http://[", "not valid"),
    ],
)
def test_a_redirect_is_named_and_not_followed(location, named):
    with HttpMock(script((308, "", {"Location": location}))) as server:
        fault = fault_of(reach(server.url))
    assert named in str(fault) and "abc" not in str(fault) and len(server.requests) == 1


@pytest.mark.parametrize(
    ("reply", "text"),
    [
        ((200, "<title>Wi-Fi &amp; you</title>"), "not JSON but a web page (Wi-Fi & you)"),
        ((502, "<title>502 Bad Gateway</title>"), "HTTP 502 (Bad Gateway)"),
        (iter([b"SSH-2.0\r\n\r\n"]), "the reply is not HTTP"),
        (
            iter([b"HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\n{"]),
            "without sending complete message body",
        ),
        ((200, "{}", {"Content-Encoding": "gzip"}), "decompressing"),
    ],
)
def test_a_useless_reply_is_named_and_counts_as_sent(reply, text):
    with HttpMock(script(reply)) as server:
        fault = fault_of(reach(server.url))
    assert text in str(fault) and fault.sent


@pytest.mark.parametrize(
    ("value", "seconds"),
    [
        ("7", 7),
        ("1.5", 1.5),
        ("Sun, 06 Nov 1994 08:50:07 GMT", 30),
        ("Sunday, 06-Nov-94 08:50:07 GMT", 30),
        ("Sun Nov  6 08:50:07 1994", 30),
        *[(junk, 0) for junk in ("Sun, 06 Nov 1994 08:00:00 GMT", "-3", "nan", "inf", "soon", "")],
    ],
)
def test_retry_after_is_read_against_the_servers_clock(value, seconds):
    assert retry_after({"Retry-After": value, "Date": "Sun, 06 Nov 1994 08:49:37 GMT"}) == seconds


def test_retry_after_is_read_against_our_clock_if_the_server_has_none():
    assert retry_after({"Retry-After": formatdate(2**32, usegmt=True)}) > 1e9


@pytest.mark.parametrize("secure", [False, True])
@pytest.mark.parametrize("in_head", [False, True])
def test_the_time_limit_covers_a_reply_that_trickles(tls, secure, in_head):
    endless = trickle({}, in_head, seconds=120)
    with HttpMock(script(endless), tls.context if secure else None) as server:
        fault = fault_of(reach(server.url, 0.5, tls.ca_file))
    assert " in 0.5 s" in str(fault) and fault.sent >= len(server.requests)


def test_a_request_that_was_given_up_before_it_left_never_leaves(monkeypatch):
    release, look_up = threading.Event(), socket.getaddrinfo
    asked = []

    def slow(*arguments):
        asked.append(threading.current_thread())
        release.wait()
        return look_up(*arguments)

    with HttpMock(script({})) as server:
        monkeypatch.setattr(socket, "getaddrinfo", slow)
        fault = fault_of(reach(server.url, 0.5))
        release.set()
        for thread in asked:
            thread.join()
    assert (str(fault), fault.sent) == ("cannot connect (no answer in 0.5 s)", False)
    assert server.requests == []


@pytest.mark.parametrize(
    ("code", "hopeless"), [(socket.EAI_NONAME, True), (socket.EAI_AGAIN, False)]
)
def test_a_misspelt_host_is_told_from_a_name_server_that_is_down(monkeypatch, code, hopeless):
    def fail(*arguments):
        raise socket.gaierror(code, "no such name")

    monkeypatch.setattr(socket, "getaddrinfo", fail)
    fault = fault_of(reach("http://localhost:1"))
    assert (str(fault), fault.hopeless) == ("cannot connect (no such name)", hopeless)


def test_plays_over_https(tls, monkeypatch):
    with HttpMock(FaultyDealer(), tls.context) as server:
        assert SlumbotClient(reach(server.url, ca_file=tls.ca_file)).play_hand(caller).hand
        monkeypatch.setenv("REQUESTS_CA_BUNDLE", tls.ca_file)
        assert SlumbotClient(reach(server.url)).play_hand(caller).hand


@pytest.mark.parametrize(("name", "trusted"), [("127.0.0.1", False), ("other.test", True)])
def test_a_bad_certificate_is_refused_before_the_password_is_sent(tmp_path, name, trusted):
    tls = Certificates(tmp_path, name)
    with HttpMock(FaultyDealer(), tls.context) as server, pytest.raises(Failure) as stopped:
        transport = reach(server.url, ca_file=tls.ca_file if trusted else None)
        SlumbotClient(transport, login=Login("ann", "pw")).play_hand(caller)
    assert "certificate is not trusted" in str(stopped.value) and server.requests == []
    assert ("--ca-file" in str(stopped.value)) != trusted


@pytest.mark.parametrize("peer", ["server", "proxy"])
def test_https_to_a_plain_port_stops_at_once(tls, monkeypatch, peer):
    with LoopbackServer(FastAPI()) as plain:
        url = plain.url.replace("http:", "https:")
        use_proxy(monkeypatch, url)
        fault = fault_of(reach(url if peer == "server" else f"https://{FAR}:1", 30, tls.ca_file))
    assert fault.hopeless and f"with the {peer}" in str(fault) and "with http://" in str(fault)


def test_a_server_that_wants_a_client_certificate_stops_us_at_once(tmp_path):
    tls = Certificates(tmp_path)
    tls.context.verify_mode = ssl.CERT_REQUIRED

    def refuse():
        with listener.accept()[0] as peer:
            with suppress(ssl.SSLError):
                tls.context.wrap_socket(peer.dup(), server_side=True)
            while peer.recv(4096):
                pass

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=refuse, daemon=True).start()
        fault = fault_of(reach(f"https://127.0.0.1:{listener.getsockname()[1]}", 30, tls.ca_file))
    assert fault.hopeless and "client certificate" in str(fault)


@pytest.mark.parametrize("variable", [None, "SSL_CERT_FILE"])
@pytest.mark.parametrize("kind", ["der", "empty", "missing"])
def test_certificates_that_cannot_be_read_are_named_at_the_start(
    tls, tmp_path, monkeypatch, variable, kind
):
    file = tmp_path / "authority"
    if kind != "missing":
        with open(tls.ca_file) as pem:
            file.write_bytes(ssl.PEM_cert_to_DER_cert(pem.read()) if kind == "der" else b"")
    for name in ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("SSL_CERT_FILE", str(file))
    with pytest.raises(InputError, match="cannot read" if kind == "missing" else "PEM") as error:
        reach("https://localhost:1", ca_file=None if variable else str(file))
    assert (variable or "--ca-file") in str(error.value)
    assert reach("http://localhost:1")


def test_a_loopback_server_is_not_reached_through_a_proxy(monkeypatch):
    with HttpMock(script((502, ""))) as proxy, HttpMock(script({})) as server:
        use_proxy(monkeypatch, f"http://127.0.0.1:{proxy.port}")
        assert reach(server.url).post("act", {}) == {}
        monkeypatch.setenv("no_proxy", FAR)
        assert reach(far(server)).post("act", {}) == {}
    assert proxy.requests == []


@pytest.mark.parametrize("scheme", ["http", "https"])
def test_no_proxy_may_list_a_block_of_addresses(monkeypatch, scheme):
    use_proxy(monkeypatch, "http://127.0.0.1:1")
    monkeypatch.setenv("no_proxy", "poker.test, 192.0.2.0/25")
    hosts = "192.0.2.7", "a.poker.test", "192.0.2.200"  # nothing connects
    chosen = [proxy_for(parse_server(f"{scheme}://{host}")) for host in hosts]
    assert list(map(bool, chosen)) == [False, False, True]


@pytest.mark.parametrize(
    ("answer", "cause"), [(b"\5\xff", "wants a valid login"), (b"\5\0", "cannot reach it")]
)
def test_a_socks_proxys_refusal_counts_as_not_sent(monkeypatch, answer, cause):
    def refuse():
        with listener.accept()[0] as peer, suppress(OSError):
            for reply in (answer, b"\5\5\0\1" + bytes(6)):
                peer.recv(512)
                peer.sendall(reply)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=refuse, daemon=True).start()
        use_proxy(monkeypatch, f"socks5h://127.0.0.1:{listener.getsockname()[1]}")
        fault = fault_of(reach(f"http://{FAR}:1"))
    assert cause in str(fault) and not fault.sent


@pytest.mark.parametrize("scheme", ["http", "https"])
def test_a_dead_proxy_gets_the_blame(monkeypatch, scheme):
    with unheard_port() as port:
        use_proxy(monkeypatch, f"http://me:hush@127.0.0.1:{port}")
        fault = fault_of(reach(f"{scheme}://{FAR}:{port}"))
    assert str(fault).startswith(f"cannot connect to the proxy http://127.0.0.1:{port} (")
    assert not fault.sent and fault.passing


@pytest.mark.parametrize(
    ("proxy", "cause"),
    [
        ("ftp://me:hush@127.0.0.1:1", "must be http://"),
        ("http://me:hush/1@127.0.0.1:1", "%2F"),
    ],
)
def test_a_proxy_that_cannot_be_used_is_named_at_the_start(monkeypatch, proxy, cause):
    use_proxy(monkeypatch, None)
    monkeypatch.setenv("all_proxy", proxy)
    with pytest.raises((Failure, InputError), match=cause) as error:
        reach(f"https://{FAR}:1")
    assert "ALL_PROXY" in str(error.value) and "hush" not in str(error.value)


@pytest.mark.parametrize(("stall", "text"), [("tunnel", "to the proxy"), ("tls", "connect (no")])
def test_a_stall_on_the_way_counts_as_not_sent(monkeypatch, stall, text):
    with FaultyProxy(0, lambda: f"{stall}-stall") as proxy:
        use_proxy(monkeypatch, proxy.url)
        fault = fault_of(reach(f"https://{FAR}:1", 1))
    assert text in str(fault) and not fault.sent and fault.passing


def test_a_move_that_cannot_have_arrived_is_sent_again_and_the_hand_goes_on(tls, monkeypatch):
    dealer, waiting = FaultyDealer(), []

    def call_into_trouble(state):
        transport.close()
        waiting.extend(QUICK_TUNNEL_FAULTS)
        return caller(state)

    with (
        HttpMock(dealer, tls.context) as server,
        FaultyProxy(server.port, lambda: waiting and waiting.pop()) as proxy,
    ):
        use_proxy(monkeypatch, proxy.url)
        transport = reach(far(server), ca_file=tls.ca_file)
        client = SlumbotClient(transport, backoff=Backoff(first=0.001))
        assert all(isinstance(client.play_hand(call_into_trouble), Finished) for _ in range(2))
    assert proxy.faults == dict.fromkeys(QUICK_TUNNEL_FAULTS, len(server.sent("act")))
    assert len(dealer.results) == 2


def test_a_proxy_that_wants_a_login_in_mid_hand_costs_no_more_than_was_in_the_pot(tls, monkeypatch):
    waiting = []

    def shove(state):
        transport.close()
        waiting.append("tunnel-407")
        return "b20000"

    raised = {"action": "b200", "client_pos": 0, "hole_cards": "QsJd"}
    with (
        HttpMock(script(raised), tls.context) as server,
        FaultyProxy(server.port, lambda: waiting and waiting.pop()) as proxy,
    ):
        use_proxy(monkeypatch, proxy.url)
        transport = reach(far(server), ca_file=tls.ca_file)
        client = SlumbotClient(transport)
        assert client.play_hand(shove).at_stake == 100
        with pytest.raises(Failure, match="wants a valid login"):
            client.play_hand(shove)


def test_a_forwarding_proxy_may_close_a_connection_without_saying_so(monkeypatch):
    def closing_late(endpoint, body):
        yield b"HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\n{}"
        next_reply.wait(5)

    next_reply = threading.Event()
    with HttpMock(closing_late) as proxy:
        use_proxy(monkeypatch, f"http://127.0.0.1:{proxy.port}")
        transport = Transport(parse_server(f"http://{FAR}:{proxy.port}"), 30)
        assert [transport.post("act", {}) for _ in range(2)] == [{}, {}]
        next_reply.set()
