"""What we take from the environment: logins, a proxy, and certificates to trust.

Each is checked before the first request, since no retry can mend it.
"""

import os
import ssl
from contextlib import suppress
from ipaddress import ip_address, ip_network
from urllib.parse import SplitResult
from urllib.request import getproxies, proxy_bypass

import certifi

from clients.addresses import is_loopback, split_address
from hunl.errors import InputError

_CA_VARIABLES = ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE", "SSL_CERT_FILE")


def setting(variable: str) -> str:
    """Without the mark and the line end of a Windows file that it may have been read from."""
    return os.environ.get(variable, "").strip("\ufeff\r\n")


def proxy_for(address: SplitResult) -> SplitResult | None:
    """The proxy that `HTTPS_PROXY` and its like choose. This machine is always reached directly."""
    proxies, host = getproxies(), address.hostname or ""
    kind = address.scheme if address.scheme in proxies else "all"
    given, source = proxies.get(kind, "").strip(), f"{kind}_proxy".upper()
    if not given or is_loopback(host) or proxy_bypass(address.netloc.rpartition("@")[2]):
        return None
    for block in proxies.get("no", "").split(","):
        with suppress(ValueError):  # names, which `proxy_bypass` has tried
            if ip_address(host) in ip_network(block.strip(), strict=False):
                return None
    proxy = split_address(given if "://" in given else f"http://{given}", source)
    if proxy.scheme not in ("http", "https", "socks5", "socks5h") or not proxy.hostname:
        raise InputError(f"{source} must be http://HOST:PORT, https://... or socks5h://...")
    return proxy._replace(path="", query="")


def tls_context(ca_file: str | None) -> ssl.SSLContext:
    """Trusts that file or folder, or the one that the environment names, or else certifi's."""
    named = (name for name in _CA_VARIABLES if not ca_file and setting(name))
    source = next(named, "--ca-file")
    path = ca_file or setting(source) or certifi.where()
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    try:
        context.load_verify_locations(*((None, path) if os.path.isdir(path) else (path, None)))
    except ssl.SSLError:
        raise InputError(
            f"{path} ({source}) holds no PEM certificate, which begins with "
            "-----BEGIN CERTIFICATE-----: convert a DER file with openssl x509 -inform der"
        ) from None
    except OSError as error:
        raise InputError(
            f"cannot read the certificates in {path} ({source}): {error.strerror}"
        ) from None
    return context
