"""deploy/nginx.conf in real nginx, with a name server that stands in for Docker's."""

import os
import re
import socket
import socketserver
import struct
import sys
import threading
from contextlib import contextmanager

import pytest

from tests.support.harness import free_port, program, running
from tests.support.paths import ROOT

CONFIGURATION = ROOT / "deploy" / "nginx.conf"
SERVICE = "replica"
HEADER_BYTES = 12
ANSWER_FLAGS = 0x8180  # a response, with recursion, and no error
NAME_IN_QUESTION = 0xC000 | HEADER_BYTES
TYPE_A = CLASS_INTERNET = 1
DOCKERS_TTL_SECONDS = 600

needs_nginx = pytest.mark.skipif(
    sys.platform != "linux" or not (program("nginx") or os.environ.get("CI")),
    reason="needs nginx, and Linux's loopback addresses beyond 127.0.0.1",
)


def answer(query, addresses):
    """Return the reply to a DNS query with one question (RFC 1035, section 4.1)."""
    identifier, question = query[:2], query[HEADER_BYTES:]
    asked = bytes([len(SERVICE)]) + SERVICE.encode() + b"\0"
    asked += struct.pack("!HH", TYPE_A, CLASS_INTERNET)
    record = struct.pack("!HHHIH", NAME_IN_QUESTION, TYPE_A, CLASS_INTERNET, DOCKERS_TTL_SECONDS, 4)
    records = [record + socket.inet_aton(address) for address in addresses if question == asked]
    header = identifier + struct.pack("!5H", ANSWER_FLAGS, 1, len(records), 0, 0)
    return header + question + b"".join(records)


@contextmanager
def name_server(addresses):
    """Yield the port of a name server that answers with whatever `addresses` holds at the time."""

    class Handler(socketserver.BaseRequestHandler):
        def handle(self):
            query, connection = self.request
            connection.sendto(answer(query, addresses), self.client_address)

    with socketserver.UDPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server.server_address[1]
        finally:
            server.shutdown()


def replaced(text, old, new):
    assert old in text, f"{CONFIGURATION.name} no longer has {old}"
    return text.replace(old, new)


@contextmanager
def nginx(folder, addresses, replica_port):
    """Yield nginx's port. The replicas all use one port, each at a loopback address of its own."""
    port = free_port()
    with name_server(addresses) as name_port:
        site = CONFIGURATION.read_text()
        site = replaced(site, "listen 8080", f"listen 127.0.0.1:{port}")
        site = replaced(site, "resolver 127.0.0.11", f"resolver 127.0.0.1:{name_port}")
        site = replaced(site, f"{SERVICE}:8000", f"{SERVICE}:{replica_port}")
        site = re.sub(r"proxy_cache_path \S+", f"proxy_cache_path {folder}/kept", site)
        temporary = "".join(
            f"{kind}_temp_path {folder}/{kind};"
            for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        )
        # As root, nginx looks up the user that it was built for, who may not exist here.
        user = "user root;" if os.geteuid() == 0 else ""
        (folder / "nginx.conf").write_text(
            f"{user} daemon off; master_process off; pid {folder}/pid; events {{}}\n"
            f"http {{ access_log off; {temporary}\n{site}\n}}"
        )
        with running([program("nginx"), "-e", folder / "log", "-c", folder / "nginx.conf"], port):
            yield port
