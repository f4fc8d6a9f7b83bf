"""What stands between a client and a server: TLS, a proxy that fails to order, and real ones."""

import os
import select
import shutil
import socket
import socketserver
import ssl
import subprocess
import threading
import time
from collections import Counter
from contextlib import contextmanager, suppress

import pytest
import trustme

# 127.0.0.1 to the resolver, but not to our clients, which go round any proxy for loopback.
FAR = "127.1"

QUICK_TUNNEL_FAULTS = ("tunnel-502", "tunnel-403", "tunnel-drop", "tls-drop", "tls-garbage")
TUNNEL_FAULTS = (*QUICK_TUNNEL_FAULTS, "tunnel-stall", "tls-stall")


class Certificates:
    """An authority, and a server's certificate from it, as files in `folder`."""

    def __init__(self, folder, *names):
        authority = trustme.CA()
        issued = authority.issue_cert(*(names or ("127.0.0.1", FAR)))
        self.ca_file, self.pem = str(folder / "ca.pem"), str(folder / "server.pem")
        authority.cert_pem.write_to_path(self.ca_file)
        issued.private_key_and_cert_chain_pem.write_to_path(self.pem)
        self.context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        issued.configure_cert(self.context)


def proxy_variables(url):
    """The environment in which every request goes through that proxy, or None for no proxy."""
    names = ("http_proxy", "https_proxy", "all_proxy", "no_proxy")
    cleared = {spelled: "" for name in names for spelled in (name, name.upper())}
    return cleared | ({"http_proxy": url, "https_proxy": url} if url else {})


def use_proxy(monkeypatch, url):
    for name, value in proxy_variables(url).items():
        monkeypatch.setenv(name, value)


class FaultyProxy:
    """Tunnels to one loopback port, but fails each connection for which `fault()` names a fault.

    No fault lets a byte of the request through.
    """

    def __init__(self, port, fault):
        self.faults = Counter()
        proxy = self

        class Handler(socketserver.StreamRequestHandler):
            disable_nagle_algorithm = True

            def handle(self):
                while self.rfile.readline().strip():
                    pass
                if chosen := fault():
                    proxy.faults[chosen] += 1
                stage, _, kind = (chosen or "").partition("-")
                if stage != "tunnel":
                    self.wfile.write(b"HTTP/1.1 200 OK\r\n\r\n")
                if not chosen:
                    _relay(self.connection, port)
                elif kind == "stall":
                    self.rfile.read()
                elif kind == "garbage":
                    self.connection.recv(65536)
                    self.wfile.write(b"HTTP/1.1 400 Bad Request\r\n\r\n")
                elif kind != "drop":
                    self.wfile.write(f"HTTP/1.1 {kind} No\r\n\r\n".encode())

        self._server = socketserver.ThreadingTCPServer(("127.0.0.1", 0), Handler)
        self._server.daemon_threads = True
        self._server.handle_error = lambda *arguments: None
        self.url = f"http://127.0.0.1:{self._server.server_address[1]}"
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self._server.shutdown()
        self._server.server_close()


def _relay(client, port):
    with socket.create_connection(("127.0.0.1", port)) as server:
        server.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        other = {client: server, server: client}
        while True:
            for source in select.select(other, [], [])[0]:
                if not (data := source.recv(65536)):
                    return
                other[source].sendall(data)


@contextmanager
def unheard_port():
    """A loopback port that refuses connections, and that no other test can take."""
    with socket.socket() as held:
        held.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]


@contextmanager
def running(name, folder, configuration, *flags):
    """nginx or tinyproxy in the foreground. Yields the port that `configuration(port)` is for."""
    program = shutil.which(name, path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
    if program is None:
        pytest.skip(f"needs {name} on PATH")
    file, output = folder / f"{name}.conf", folder / f"{name}.txt"
    with unheard_port() as port, output.open("w") as said:
        file.write_text(configuration(port))
        process = subprocess.Popen([program, "-c", file, *flags], stdout=said, stderr=said)
        try:
            while not _listening(port):
                assert process.poll() is None, output.read_text()
                time.sleep(0.02)
            yield port
        finally:
            process.kill()
            process.wait()


def _listening(port):
    with suppress(ConnectionRefusedError), socket.create_connection(("127.0.0.1", port)):
        return True
    return False


def tinyproxy(folder, *lines):
    def configuration(port):
        return "\n".join([f"Port {port}", "Listen 127.0.0.1", "Timeout 60", *lines, ""])

    return running("tinyproxy", folder, configuration, "-d")


def nginx(folder, server):
    """`server(port)` is the configuration's `server` block."""
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    paths = "".join(f"{kind}_temp_path {folder}/{kind};" for kind in kinds)

    def configuration(port):
        top = f"daemon off; master_process off; pid {folder}/pid; events {{}}"
        return f"{top} http {{ access_log off; {paths}\n{server(port)} }}"

    return running("nginx", folder, configuration, "-e", "stderr")
