"""The two things that we take from the machine's settings: a proxy, and certificates to trust.

Both are checked before the first request, since no retry can mend them.
"""

import os
import ssl
from importlib.util import find_spec
from urllib.parse import SplitResult, urlsplit

from requests.utils import get_environ_proxies, select_proxy

from clients.addresses import is_loopback, public_name, split_address
from hunl.errors import Failure, InputError

_PROXY_SCHEMES = ("http", "https", "socks4", "socks4a", "socks5", "socks5h")
_CA_VARIABLES = ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE", "SSL_CERT_FILE")


def proxy_for(url: str) -> SplitResult | None:
    """The proxy that `HTTPS_PROXY` and its like choose. This machine is always reached directly."""
    if is_loopback(urlsplit(url).hostname):
        return None
    setting = (select_proxy(url, get_environ_proxies(url)) or "").strip()
    if not setting:
        return None
    names = [name for name, value in os.environ.items() if value.strip() == setting]
    source = next((name for name in names if name.lower().endswith("_proxy")), "the proxy setting")
    proxy = split_address(setting if "://" in setting else f"http://{setting}", source)
    if proxy.scheme not in _PROXY_SCHEMES or not proxy.hostname:
        raise InputError(f"{source} must be http://HOST:PORT, https://... or socks5h://...")
    if proxy.scheme.startswith("socks") and find_spec("socks") is None:
        raise Failure(
            f"{source} names the SOCKS proxy {public_name(proxy)}, which needs a package: "
            "run pip install PySocks, or unset the variable"
        )
    return proxy._replace(path="", query="", fragment="")


def trusted_certificates(ca_file: str | None, needed: bool) -> str | None:
    """A file or folder of certificates, or None for certifi's. `needed`: there will be TLS."""
    source = "--ca-file"
    if not ca_file and needed:
        source = next((name for name in _CA_VARIABLES if os.environ.get(name)), source)
        ca_file = os.environ.get(source)
    if not ca_file or os.path.isdir(ca_file):
        return ca_file or None
    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_verify_locations(ca_file)
    except ssl.SSLError:
        raise InputError(
            f"{ca_file} ({source}) holds no PEM certificate, which begins with "
            "-----BEGIN CERTIFICATE-----: convert a DER file with openssl x509 -inform der"
        ) from None
    except OSError as error:
        raise InputError(
            f"cannot read the certificates in {ca_file} ({source}): {error.strerror}"
        ) from None
    return ca_file
