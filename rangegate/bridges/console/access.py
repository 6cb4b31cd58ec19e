"""Where the console listens, and whom it answers."""

import contextlib
import errno
import hmac
import ipaddress
import os
import re
import socket
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from rangegate.bridges.formats.source import read_text
from rangegate.bridges.mqtt.embedded import is_loopback
from rangegate.tracker.errors import InputError

TOKEN_VARIABLE = "RANGEGATE_CONSOLE_TOKEN"
_TOKEN = re.compile(r"[\w.~+/=-]{16,512}", re.ASCII)
_AUTHORITY = re.compile(r"(?:\[(?P<v6>[0-9a-f:.]+)\]|(?P<name>[\w.-]+))(?::\d{1,5})?", re.ASCII)


@dataclass(frozen=True)
class Access:
    token: str | None = field(default=None, repr=False)
    hosts: Sequence[str] = ()
    """Names to answer to, besides loopback."""

    @classmethod
    def for_host(
        cls, host: str, token_file: Path | None = None, allowed_hosts: Sequence[str] = ()
    ) -> Self:
        token = read_text(token_file) if token_file else os.environ.get(TOKEN_VARIABLE) or None
        if token is not None and not _TOKEN.fullmatch(token := token.strip()):
            raise InputError(
                "the console's token needs 16 to 512 letters, digits or any of - _ . ~ + / =; "
                "`openssl rand -hex 24` makes one"
            )
        hosts = [host_of(name) or "" for name in allowed_hosts]
        if not all(hosts):
            raise InputError("an allowed host is a bare name, such as wall.example.org")
        if not is_loopback(host):
            if token is None:
                raise InputError(
                    f"the console will not listen on {host} without a token: "
                    f"set {TOKEN_VARIABLE}, or name a file that holds one"
                )
            hosts += [host.lower(), socket.gethostname().lower()]
        return cls(token, hosts)

    def allows_host(self, header: str) -> bool:
        """Another site's page can point a name of its own at this machine, but not an address."""
        host = host_of(header) or ""
        with contextlib.suppress(ValueError):
            if self.token and ipaddress.ip_address(host):
                return True
        return is_loopback(host) or host in self.hosts

    def allows_origin(self, origin: str, host_header: str) -> bool:
        """Only its own pages."""
        scheme, _, authority = origin.lower().partition("://")
        return scheme in ("http", "https") and authority == host_header.lower()

    def allows_token(self, offered: str) -> bool:
        given = offered.encode(errors="replace")
        return self.token is None or hmac.compare_digest(given, self.token.encode())


def host_of(authority: str) -> str | None:
    """The name or address in `host` or `host:port`."""
    parts = _AUTHORITY.fullmatch(authority.lower())
    return parts["v6"] or parts["name"] if parts else None


def listen(host: str, port: int, or_any_port: bool = False) -> socket.socket:
    if not 0 <= port <= 65535:
        raise InputError(f"the console's port must be from 0 to 65535, not {port}")
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family)
    except (OSError, TypeError) as error:
        code = getattr(error, "errno", None) or 0
        if or_any_port and code == errno.EADDRINUSE:
            return listen(host, 0)
        cause = os.strerror(code).lower() if code > 0 else "that is not an address"
        raise InputError(f"the console cannot listen on {host}:{port}: {cause}") from None


def url_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    if ipaddress.ip_address(host).is_unspecified:
        host = socket.gethostname()
    return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"
