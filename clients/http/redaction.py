"""Other people's words, made safe to print and to log."""

import json
import re
from collections import deque
from urllib.parse import quote, quote_plus

from hunl.errors import printable

_TOKEN_LIKE = re.compile(r"[0-9a-fA-F]{8}-[0-9a-fA-F-]*|[\w+=-]{24,}")
_RECENT_TOKENS = 64


class Secrets:
    """What a server must not be able to put on our screen by echoing it."""

    def __init__(self) -> None:
        self._lasting: set[str] = set()
        self._tokens: deque[str] = deque(maxlen=_RECENT_TOKENS)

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
