"""Who may ask: the token, and the Host header of a server that has none."""

import hashlib
import hmac
import ipaddress
import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from fastapi import HTTPException

from rheopump.errors import InputError

# The page and the documentation must load before they can ask for the token.
_OPEN_PATHS = ("/", "/health", "/docs", "/openapi.json")
_OPEN_FOLDERS = ("/static/", "/docs/")


def is_loopback(address: str) -> bool:
    try:
        return ipaddress.ip_address(address).is_loopback
    except ValueError:
        return False


@dataclass(frozen=True, kw_only=True)
class Access:
    token: str | None = field(default=None, repr=False)
    local_names: tuple[str, ...] | None = ("localhost",)
    """The Host headers that are accepted beside loopback addresses. None accepts any."""

    def check(self, path: str, headers: Mapping[str, str]) -> None:
        if self.local_names is not None:
            # A foreign web page can point its own name at 127.0.0.1, and so reach us.
            host = re.sub(r":\d*$", "", headers.get("host", "")).strip("[]").lower()
            if not (host in self.local_names or is_loopback(host)):
                raise HTTPException(
                    403,
                    "This server answers only to localhost. To reach it by another name, start "
                    "it with a token.",
                )
        if self.token is None or path in _OPEN_PATHS or path.startswith(_OPEN_FOLDERS):
            return
        scheme, _, given = headers.get("authorization", "").partition(" ")
        if scheme.lower() != "bearer" or not _same(given.strip(), self.token):
            raise HTTPException(
                401,
                "The token is missing or wrong. Send the header Authorization: Bearer TOKEN.",
                {"WWW-Authenticate": "Bearer"},
            )


def access_for(host: str, address: str, token: str | None, *, no_token: bool) -> Access:
    """The rules for a server that was told `host`, and listens on `address`."""
    if token is not None:
        if no_token:
            raise InputError("--no-token is given, and so is --token or RHEOPUMP_TOKEN. Drop one.")
        if not re.fullmatch(r"[!-~]+", token):
            raise InputError("The token must be ASCII letters, digits or signs, with no spaces.")
        return Access(token=token, local_names=None)
    if is_loopback(address):
        return Access(local_names=("localhost", host.lower()))
    if not no_token:
        raise InputError(
            f"Other machines can reach {host}, so a token is needed. Set RHEOPUMP_TOKEN to a long "
            "secret, or add --no-token to let anyone in."
        )
    return Access(local_names=None)


def _same(given: str, token: str) -> bool:
    """In constant time. Digests have one length, so the token's is not given away either."""
    one, other = (hashlib.sha256(text.encode()).digest() for text in (given, token))
    return hmac.compare_digest(one, other)
