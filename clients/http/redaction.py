"""Other people's words, made safe to print and to log."""

import base64
import json
import re
import ssl
from collections import deque
from urllib.parse import SplitResult, parse_qsl, quote, quote_plus, unquote, unquote_to_bytes

from hunl.errors import printable

_TOKEN_LIKE = re.compile(r"[0-9a-fA-F]{8}-[0-9a-fA-F-]*|[\w+=-]{24,}")
_RECENT_TOKENS = 64
_MIN_SECRET_LENGTH = 4  # of a value in an address's query; a shorter one is a setting


def basic_login(address: SplitResult) -> str:
    """The address's login as basic authentication spells it; empty if it has none."""
    login = unquote_to_bytes(f"{address.username}:{address.password or ''}")
    return "" if address.username is None else base64.b64encode(login).decode()


class Secrets:
    """What a server must not be able to put on our screen by echoing it."""

    def __init__(self, *addresses: SplitResult | None) -> None:
        """Their logins and queries are secret from the start."""
        self._lasting: set[str] = set()
        self._tokens: deque[str] = deque(maxlen=_RECENT_TOKENS)
        for address in filter(None, addresses):
            password = unquote(address.password or address.username or "", errors="surrogateescape")
            values = (value for _, value in parse_qsl(address.query))
            self.keep(password, basic_login(address))
            self.keep(*(value for value in values if len(value) >= _MIN_SECRET_LENGTH))

    def keep(self, *secrets: str) -> None:
        for secret in filter(None, secrets):
            raw = secret.encode(errors="surrogateescape")
            escaped = json.dumps(secret)[1:-1]
            self._lasting |= {secret, escaped, escaped.replace("/", r"\/"), repr(secret)[1:-1]}
            self._lasting |= {quote(raw), quote(raw, safe=""), quote_plus(raw)}

    def keep_token(self, token: str) -> None:
        """A session's token, which the server may replace without end."""
        if token and token not in self._tokens:
            self._tokens.append(token)

    def scrub(self, text: object) -> str:
        """One short line, without anything that is or looks like a secret."""
        line = str(text)
        for secret in sorted({*self._lasting, *self._tokens}, key=len, reverse=True):
            line = line.replace(secret, "***")
        return printable(_TOKEN_LIKE.sub("***", line), 200)

    def explain(self, error: BaseException) -> str:
        """A library's error in its plainest words."""
        if isinstance(error, ssl.SSLError) and getattr(error, "reason", None):
            return error.reason.lower().replace("_", " ")
        return self.scrub(getattr(error, "strerror", None) or str(error) or repr(error))
