"""Where a webhook may be sent, and sending it there and nowhere else.

The name is resolved once, every address is checked, and the connection goes to one of those
addresses, so a name cannot pass the check and then lead inside the network. `http.client` is used
because it takes a socket that is already open, and knows nothing of proxies or redirects.
"""

import http.client
import socket
import threading
from contextlib import ExitStack, closing, suppress
from ipaddress import IPv4Address, IPv6Address, IPv6Network, ip_address

import httpx

TIMEOUT_SECONDS = 10
MAX_ADDRESSES_TRIED = 4

_GLOBAL_UNICAST = IPv6Network("2000::/3")
_TRANSLATED = IPv6Network("64:ff9b::/96")


class BadTarget(Exception):
    """The message names the cause and the cure."""


def parse(url: str) -> httpx.URL:
    try:
        target = httpx.URL(url)
        # The resolver encodes a name in this way, and refuses an empty or overlong label.
        named = target.host and target.raw_host.decode().encode("idna")
    except (httpx.InvalidURL, UnicodeError):
        named = b""
    if not named or target.scheme not in ("http", "https") or not 0 < _port(target) < 2**16:
        raise BadTarget("Send a whole http or https URL, such as https://park.example/hook.")
    if target.userinfo:
        raise BadTarget("Leave out the user name and password. Verify the signature instead.")
    return target


def resolve(host: str, port: int) -> list[str]:
    return [str(found[4][0]) for found in socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)]


def checked_addresses(target: httpx.URL, *, allow_private: bool) -> list[str]:
    """Raises `OSError` if the name does not resolve."""
    addresses = resolve(target.raw_host.decode(), _port(target))
    if not allow_private and not all(_is_public(ip_address(each)) for each in addresses):
        raise BadTarget(
            "The host has a private or loopback address. Use a public one, or ask the operator "
            "to set PRIDECAST_ALLOW_PRIVATE_WEBHOOKS=true."
        )
    return addresses


def post(url: str, body: bytes, headers: dict[str, str], *, allow_private: bool) -> int:
    """The status of the reply. Its body is never read."""
    target = parse(url)
    addresses = checked_addresses(target, allow_private=allow_private)
    with ExitStack() as stack:
        line = stack.enter_context(connect(addresses, _port(target)))
        # A socket's own timeout starts again with each byte, so a slow drip would never end.
        deadline = threading.Timer(TIMEOUT_SECONDS, _hang_up, [stack.enter_context(line.dup())])
        deadline.daemon = True
        deadline.start()
        stack.callback(deadline.cancel)
        host = target.raw_host.decode()
        if target.scheme == "https":
            line = httpx.create_ssl_context().wrap_socket(line, server_hostname=host)
        connection = stack.enter_context(closing(http.client.HTTPConnection(host, _port(target))))
        connection.sock, connection.auto_open = line, False
        connection.request(
            "POST", target.raw_path.decode(), body, headers | {"Host": target.netloc.decode()}
        )
        with connection.getresponse() as response:
            return response.status


def connect(addresses: list[str], port: int) -> socket.socket:
    *others, last = addresses[:MAX_ADDRESSES_TRIED]
    for address in others:
        with suppress(OSError):
            return socket.create_connection((address, port), TIMEOUT_SECONDS)
    return socket.create_connection((last, port), TIMEOUT_SECONDS)


def _hang_up(line: socket.socket) -> None:
    with suppress(OSError):
        line.shutdown(socket.SHUT_RDWR)


def _port(target: httpx.URL) -> int:
    return {"https": 443}.get(target.scheme, 80) if target.port is None else target.port


def _is_public(address: IPv4Address | IPv6Address) -> bool:
    if isinstance(address, IPv6Address):
        # Several forms of IPv6 address carry an IPv4 one, which is where the packets end up.
        translated = IPv4Address(address.packed[-4:]) if address in _TRANSLATED else None
        if carried := address.ipv4_mapped or address.sixtofour or translated:
            return _is_public(carried)
        return address in _GLOBAL_UNICAST and address.is_global
    return address.is_global and not address.is_multicast
