"""A mail server on the loopback address."""

import ssl
from email import message_from_bytes, policy
from queue import Queue

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from tests.support.processes import free_port


class Mailbox:
    def __init__(self, scheme="smtp", certificate=None):
        """With a certificate and its key, it offers TLS and takes any password."""
        port, options = free_port(), {}
        self.url, self._messages, self.logins = f"{scheme}://127.0.0.1:{port}", Queue(), []
        if certificate:
            context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
            context.load_cert_chain(*certificate)
            options["ssl_context" if scheme == "smtps" else "tls_context"] = context
        self._server = Controller(
            self,
            "127.0.0.1",
            port,
            ready_timeout=60,
            server_hostname="localhost",
            authenticator=self._log_in,
            auth_require_tls=False,
            **options,
        )
        self._server.start()

    def _log_in(self, server, session, envelope, mechanism, given):
        self.logins.append((given.login.decode(), given.password.decode()))
        return AuthResult(success=True)

    async def handle_DATA(self, server, session, envelope):
        self._messages.put(message_from_bytes(envelope.content, policy=policy.default))
        return "250 OK"

    def next(self):
        return self._messages.get(timeout=120)

    def close(self):
        self._server.stop()
