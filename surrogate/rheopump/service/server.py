"""Listening on a port."""

import socket
from typing import Any, NamedTuple

import uvicorn
from fastapi import FastAPI

from rheopump.errors import InputError

# Longer than clients keep an idle connection, so that none is closed just as it is used again.
_KEEP_ALIVE_SECONDS = 125


class Address(NamedTuple):
    family: socket.AddressFamily
    ip: str


def find_address(host: str) -> Address:
    try:
        found = socket.getaddrinfo(host, None, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError) as error:
        raise InputError(f"--host {host} is not known. Give an address of this machine.") from error
    family, *_, place = min(found, key=lambda each: each[0] != socket.AF_INET)
    return Address(family, str(place[0]))


def listen(address: Address, port: int) -> socket.socket:
    try:
        plain = socket.create_server((address.ip, port), family=address.family)
    except OSError as error:
        raise InputError(
            f"Cannot listen on {address.ip}, port {port}: {str(error.strerror).split(' (')[0]}. "
            "Choose another --port or --host."
        ) from error
    # asyncio turns off Nagle's 40 ms delay only on a socket that names its protocol.
    return socket.socket(address.family, socket.SOCK_STREAM, socket.IPPROTO_TCP, plain.detach())


def url_of(listener: socket.socket) -> str:
    ip, port, *_ = listener.getsockname()
    return f"http://[{ip}]:{port}" if ":" in ip else f"http://{ip}:{port}"


def new_server(app: FastAPI) -> uvicorn.Server:
    quiet: dict[str, Any] = {"log_level": "warning", "access_log": False, "server_header": False}
    config = uvicorn.Config(app, ws="none", timeout_keep_alive=_KEEP_ALIVE_SECONDS, **quiet)
    return uvicorn.Server(config)
