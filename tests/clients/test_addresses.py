import pytest
from hypothesis import given
from hypothesis import strategies as st

from clients.addresses import parse_server, parse_url, plain_address, protocol_of, public_name
from hunl.errors import InputError


@pytest.mark.parametrize(
    ("typed", "protocol", "plain"),
    [
        ("slumbot", "slumbot", "https://slumbot.com/slumbot/api"),
        ("http://a:pw@localhost:1/x/?k=v", "slumbot", "http://localhost:1/x"),
        ("http://me:p@ss%2F@poker.test/x?mail=a@b.test", "slumbot", "http://poker.test/x"),
        ("http://127.0.0.1:1/@ann/api", "slumbot", "http://127.0.0.1:1/@ann/api"),
        ("gtowizard+http://localhost:1", "gtowizard", "http://localhost:1"),
        ("chipzen+ws://[::1]:1/ws", "chipzen", "ws://[::1]:1/ws"),
        ("acpc://dealer_1:5", "acpc", "acpc://dealer_1:5"),
    ],
)
def test_addresses(typed, protocol, plain):
    address = parse_server(typed)
    assert (protocol_of(address), public_name(plain_address(address))) == (protocol, plain)


def test_a_host_and_a_port_are_a_dealer():
    assert parse_server("::1", 5).geturl() == "acpc://[::1]:5"
    for server in ("slumbot", "gtowizard", "http://me:secret@localhost:1"):
        with pytest.raises(InputError, match=r"^only .* --hands 1000\?$"):
            parse_server(server, 1000)


@pytest.mark.parametrize(
    "wrong",
    [
        *("localhost:80", "ftp://a:secret@h", "acpc://h", "", "secret@h"),
        *("http://h:99999", "http://[", "http://127.0.0..1:8000/api", "http://a secret/"),
    ],
)
def test_a_wrong_address_is_not_quoted(wrong):
    with pytest.raises(InputError) as error:
        parse_server(wrong)
    assert "secret" not in str(error.value)


@pytest.mark.parametrize("parse", [parse_server, lambda url: parse_url(url, "the bot")])
@pytest.mark.parametrize(
    "login",
    [
        *("secret/x", "secret/", "se.cret/x=", "secret?x", "secret?x=", "secret#x", "secret/x?y="),
        *(
            "me:secret/x",
            "me:123/secret",
            "me:/secret",
            "me:x@secret/y",
            "me:[secret]x",
            ":/secret",
        ),
    ],
)
def test_a_login_is_never_taken_for_the_host(parse, login):
    with pytest.raises(InputError) as error:
        parse(f"http://{login}@127.0.0.1:8000/api")
    assert "%2F" in str(error.value) and "cret" not in str(error.value)


@given(*[st.text("ab1.:/?#@=[]%\\& ", max_size=4)] * 2, st.sampled_from(["", "me:", ":"]))
def test_no_password_reaches_a_name_or_an_error(before, after, user):
    try:
        shown = public_name(parse_server(f"https://{user}{before}zqz{after}@poker.test/api"))
    except InputError as error:
        shown = str(error)
    assert "zqz" not in shown
