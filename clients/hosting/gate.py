"""What every request passes first: who may ask, how much they may send, and errors as JSON."""

import asyncio
import base64
import hmac
import json

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from clients.addresses import is_loopback
from clients.hosting.limits import BODY_SECONDS, MAX_BODY_BYTES, Refusal
from clients.hosting.origins import check_origin
from hunl.errors import InputError, printable

SLUMBOT_PREFIX = "/slumbot/api"
OLD_SLUMBOT_PREFIX = "/api"  # which Slumbot's older clients call
MIN_TOKEN_LENGTH = 8

NO_ACCESS = "This server needs its access token"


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
        return _error(400 if _is_slumbots(request.scope) else 422, f"{where}: {first['msg']}")
    if isinstance(error, HTTPException):
        hints = {
            404: f"there is no {printable(request.scope['path'], 80)}; see /docs. "
            "A proxy must take its own prefix off the path",
            405: f"use {(error.headers or {}).get('Allow')}",
        }
        hint = hints.get(error.status_code)
        return _error(error.status_code, f"{error.detail}: {hint}" if hint else error.detail)
    return _error(error.status if isinstance(error, Refusal) else 422, str(error))


def _is_slumbots(scope: Scope) -> bool:
    return scope["path"].startswith((f"{SLUMBOT_PREFIX}/", f"{OLD_SLUMBOT_PREFIX}/"))


def _error(status: int, reason: str) -> Response:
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
            return await _error(refusal.status, str(refusal))(scope, receive, send)

        async def replay() -> Message:
            return {"type": "http.request", "body": unread.pop()} if unread else await receive()

        # Every body is JSON, whatever a hasty `curl -d` calls it.
        MutableHeaders(scope=scope)["content-type"] = "application/json"
        await self._app(scope, replay, send)

    def _admit(self, scope: Scope) -> None:
        headers = Headers(scope=scope)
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
