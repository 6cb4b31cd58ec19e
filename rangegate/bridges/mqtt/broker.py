"""Where a broker is, and how to connect to it."""

import logging
import os
import random
import socket
import ssl
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self
from urllib.parse import unquote, urlsplit

import aiomqtt

from rangegate.bridges.mqtt.settings import BrokerSettings
from rangegate.tracker.errors import InputError

DEFAULT_PORT = 1883
KEEPALIVE_S = 10
NO_DELAY = (socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
PASSWORD_VARIABLE = "RANGEGATE_BROKER_PASSWORD"
_PORTS = {"mqtt": DEFAULT_PORT, "tcp": DEFAULT_PORT, "mqtts": 8883, "ssl": 8883, "tls": 8883}
_REFUSALS = "Not authorized", "Bad user name or password", "CERTIFICATE_VERIFY_FAILED"

# Every failure also arrives as an exception, which we report once and in our own words.
_QUIET = logging.Logger("mqtt", logging.CRITICAL)


@dataclass(frozen=True)
class Broker:
    host: str = "127.0.0.1"
    port: int = DEFAULT_PORT
    prefix: str = "rangegate"
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    tls: ssl.SSLContext | None = field(default=None, repr=False)

    @classmethod
    def at(
        cls,
        url: str | None = None,
        settings: BrokerSettings | None = None,
        prefix: str | None = None,
    ) -> Self:
        """The arguments come first, then RANGEGATE_BROKER_* variables, then the settings."""
        given = with_environment(settings)
        scheme, host, port, username = split_url(url or given.url or "127.0.0.1")
        secure = _PORTS[scheme] != DEFAULT_PORT
        if not secure and (given.ca_file or given.cert_file):
            raise InputError("certificates are set, so the broker's URL must begin with mqtts://")
        username, password = username or given.username, read_password(given)
        if password and not username:
            raise InputError("a broker password needs a user: set RANGEGATE_BROKER_USERNAME")
        tls = _tls_context(given) if secure else None
        return cls(host, port, prefix or given.prefix or cls.prefix, username, password, tls)

    @property
    def url(self) -> str:
        """The address, with no credentials in it."""
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{'mqtts' if self.tls else 'mqtt'}://{host}:{self.port}"

    def client(self, **options: Any) -> aiomqtt.Client:
        """A client for one connection. The options are those of `aiomqtt.Client`."""
        return aiomqtt.Client(
            self.host,
            self.port,
            username=self.username,
            password=self.password,
            tls_context=self.tls,
            keepalive=KEEPALIVE_S,
            socket_options=[NO_DELAY],
            logger=_QUIET,
            **options,
        )


def retry_delays(longest_s: float = 2.0) -> Iterator[float]:
    """Seconds to wait between attempts: doubling, and jittered so that clients spread out."""
    delay_s = 0.1
    while True:
        yield delay_s * random.uniform(0.7, 1.0)
        delay_s = min(2 * delay_s, longest_s)


def is_refusal(failure: str) -> bool:
    """Whether a failure to connect comes from our credentials, so that waiting will not mend it."""
    return any(sign in failure for sign in _REFUSALS)


def with_environment(settings: BrokerSettings | None) -> BrokerSettings:
    """The settings, with each key overridden by RANGEGATE_BROKER_<KEY> where that is set."""
    values = settings.model_dump() if settings else {}
    for key in BrokerSettings.model_fields:
        values[key] = os.environ.get(f"RANGEGATE_BROKER_{key.upper()}") or values.get(key)
    return BrokerSettings(**values)


def environment_for(broker: Broker, settings: BrokerSettings | None = None) -> dict[str, str]:
    """Variables from which `Broker.at()` in a child process gives this broker again."""
    values = with_environment(settings).model_dump() | {"password": broker.password}
    values |= {"url": broker.url, "prefix": broker.prefix, "username": broker.username}
    return {f"RANGEGATE_BROKER_{key.upper()}": str(value or "") for key, value in values.items()}


def read_password(settings: BrokerSettings) -> str | None:
    if password := os.environ.get(PASSWORD_VARIABLE):
        return password
    if settings.password_file is None:
        return None
    try:
        password = settings.password_file.read_text(encoding="utf-8-sig").strip("\r\n")
    except (OSError, UnicodeError) as error:
        cause = error.strerror if isinstance(error, OSError) else "it is not UTF-8 text"
        raise InputError(f"cannot read the password in {settings.password_file}: {cause}") from None
    if not password:
        raise InputError(f"the password file {settings.password_file} is empty")
    return password


def split_url(url: str) -> tuple[str, str, int, str | None]:
    """Scheme, host, port and user. Errors never repeat the URL, which might hold a secret."""
    form = "a broker's address looks like mqtt://host:1883, or mqtts://user@host:8883 for TLS"
    try:
        parts = urlsplit(url.strip() if "://" in url else f"mqtt://{url.strip()}")
        port = parts.port
        (parts.hostname or "").encode("idna")
    except ValueError:
        raise InputError(form) from None
    if parts.password is not None:
        raise InputError(
            "other users can see a password in a URL: "
            f"put it in {PASSWORD_VARIABLE}, or in the file named by [broker] password_file"
        )
    if parts.scheme not in _PORTS or not parts.hostname or parts.path.strip("/") or port == 0:
        raise InputError(form)
    username = unquote(parts.username) if parts.username else None
    return parts.scheme, parts.hostname, port or _PORTS[parts.scheme], username


def _tls_context(settings: BrokerSettings) -> ssl.SSLContext:
    file: Path | None = settings.ca_file
    try:
        context = ssl.create_default_context(cafile=file)
        if file := settings.cert_file:
            # With no password given, OpenSSL would stop and ask on the terminal.
            password = os.environ.get("RANGEGATE_BROKER_KEY_PASSWORD", "")
            context.load_cert_chain(file, settings.key_file, lambda: password)
    except ssl.SSLError:
        raise InputError(f"{file} is not a PEM certificate, or its key does not fit") from None
    except OSError as error:
        raise InputError(f"cannot read {file} or its key: {error.strerror}") from None
    return context
