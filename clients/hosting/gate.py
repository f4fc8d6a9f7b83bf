"""What every request passes first: who may ask, how much they may send, and errors as JSON."""

import asyncio
import base64
import hmac
import json
from urllib.parse import urlsplit

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from clients.addresses import is_loopback
from clients.hosting.limits import BODY_SECONDS, MAX_BODY_BYTES, Refusal
from hunl.errors import InputError, printable

SLUMBOT_PREFIX = "/slumbot/api"
OLD_SLUMBOT_PREFIX = "/api"  # which Slumbot's older clients call
MIN_TOKEN_LENGTH = 8

NO_ACCESS = "This server needs its access token"
_DEFAULT_PORTS = {"http": 80, "https": 443}


def check_exposure(host: str, access_token: str | None) -> None:
    if access_token is None and not is_loopback(host):
        raise InputError(
            f"other machines can reach {host!r}: set an access token with --token "
            "or COUNTERPLAY_TOKEN"
        )
    if access_token is not None and len(access_token) < MIN_TOKEN_LENGTH:
        raise InputError(f"the access token needs at least {MIN_TOKEN_LENGTH} characters")


def is_access_token(given: str, access_token: str) -> bool:
    return hmac.compare_digest(ascii(given), ascii(access_token))


def install_gate(app: FastAPI, access_token: str | None = None) -> None:
    app.add_middleware(_Gate, access_token=access_token)
    for kind in (Refusal, InputError, RequestValidationError, HTTPException):
        app.add_exception_handler(kind, _handle)


async def _handle(request: Request, error: Exception) -> Response:
    if isinstance(error, RequestValidationError):
        # Never the offending value: it may be a password, or something that JSON cannot hold.
        first = error.errors()[0]
        where = next((part for part in first["loc"][1:] if isinstance(part, str)), "body")
        return error_reply(400 if _is_slumbots(request.scope) else 422, f"{where}: {first['msg']}")
    if isinstance(error, HTTPException):
        hints = {
            404: f"there is no {printable(request.scope['path'], 80)}; see /docs. "
            "A proxy must take its own prefix off the path",
            405: f"use {(error.headers or {}).get('Allow')}",
        }
        hint = hints.get(error.status_code)
        return error_reply(error.status_code, f"{error.detail}: {hint}" if hint else error.detail)
    return error_reply(error.status if isinstance(error, Refusal) else 422, str(error))


def _is_slumbots(scope: Scope) -> bool:
    return scope["path"].startswith((f"{SLUMBOT_PREFIX}/", f"{OLD_SLUMBOT_PREFIX}/"))


def error_reply(status: int, reason: str) -> Response:
    headers = {
        401: {"WWW-Authenticate": 'Basic realm="Counterplay: the password is the access token"'},
        503: {"Retry-After": "1"},
    }
    body = json.dumps({"error_msg": reason})
    return Response(body, status, headers.get(status), media_type="application/json")


class _Gate:
    def __init__(self, app: ASGIApp, access_token: str | None) -> None:
        self._app, self._access_token = app, access_token

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        try:
            self._admit(scope)
            unread = [await _read_body(Headers(scope=scope), receive)]
        except Refusal as refusal:
            return await error_reply(refusal.status, str(refusal))(scope, receive, send)

        async def replay() -> Message:
            return {"type": "http.request", "body": unread.pop()} if unread else await receive()

        # Every body is JSON, whatever a hasty `curl -d` calls it.
        MutableHeaders(scope=scope)["content-type"] = "application/json"
        await self._app(scope, replay, send)

    def _admit(self, scope: Scope) -> None:
        headers = Headers(scope=scope)
        if scope["path"] == "/health":  # which tells nothing, to probes that carry no token
            return
        check_origin(scope, any_name=self._access_token is not None)
        token = self._access_token
        admitted = token is None or is_access_token(_credential(headers), token)
        scope.setdefault("state", {})["admitted"] = admitted
        # Slumbot's clients send no headers, so its routes also take a login or a session's token.
        if not admitted and not _is_slumbots(scope):
            raise Refusal(401, NO_ACCESS)


def _credential(headers: Headers) -> str:
    """A bearer token, or the password of basic authentication, which browsers ask for."""
    scheme, _, value = headers.get("authorization", "").partition(" ")
    if scheme.lower() == "bearer":
        return value
    try:
        return base64.b64decode(value).decode().partition(":")[2]
    except ValueError:
        return ""


async def _read_body(headers: Headers, receive: Receive) -> bytes:
    too_large = Refusal(413, f"A body may have at most {MAX_BODY_BYTES} bytes")
    if int(headers.get("content-length", 0)) > MAX_BODY_BYTES:
        raise too_large
    body = b""
    try:
        async with asyncio.timeout(BODY_SECONDS):
            while True:
                message = await receive()
                if message["type"] == "http.disconnect":
                    raise Refusal(400, "The body was cut short")
                body += message.get("body", b"")
                if len(body) > MAX_BODY_BYTES:
                    raise too_large
                if not message.get("more_body"):
                    return body
    except TimeoutError:
        raise Refusal(408, f"The body must arrive within {BODY_SECONDS:g} s") from None


def check_origin(scope: Scope, any_name: bool) -> None:
    """Keeps other web sites, open in the user's browser, away from this server.

    A site can point a name of its own at this machine, so `any_name` needs an access token.
    """
    headers = Headers(scope=scope)
    host, origin = headers.get("host", "localhost"), headers.get("origin")
    try:
        hostname = urlsplit(f"//{host}").hostname
        same = origin is None or _same_origin(origin, host, scope)
    except ValueError:
        raise Refusal(400, "The Host or Origin header is not valid") from None
    if not same:
        raise Refusal(
            403,
            f"Requests from other sites are refused: the Origin {printable(origin or '', 80)} does "
            f"not match the Host {printable(host, 80)}. A proxy must pass on the browser's Host "
            "header (nginx: proxy_set_header Host $http_host)",
        )
    if origin is not None and headers.get("sec-fetch-site") in ("same-site", "cross-site"):
        raise Refusal(
            403,
            "Requests from other sites are refused: the browser says that the page at "
            f"{printable(origin, 80)} has another port or scheme than this server",
        )
    if not any_name and not is_loopback(hostname):
        raise Refusal(
            403,
            "Without an access token, ask for this server as 127.0.0.1, not as the Host "
            f"{printable(host, 80)}. Behind a proxy, start serve with --token",
        )


def _same_origin(origin: str, host: str, scope: Scope) -> bool:
    page, asked = urlsplit(origin), urlsplit(f"//{host}")
    if page.scheme not in _DEFAULT_PORTS or page.hostname != asked.hostname:
        return False
    port = page.port or _DEFAULT_PORTS[page.scheme]
    if asked.port is not None:
        return port == asked.port
    # nginx's `Host $host` drops the port, and then only the browser's Sec-Fetch-Site can tell.
    # But a browser that reaches us on port 80 leaves it out too.
    _, our_port = scope.get("server") or (None, None)
    return page.port is None or our_port != _DEFAULT_PORTS["http"]
