"""Moved to `clients.http.transport`."""

from clients.http.transport import Transport

__all__ = ["Transport"]
