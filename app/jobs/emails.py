"""Events by email: a webhook whose address is `mailto:`, sent by the operator's SMTP server."""

import json
import re
import smtplib
import ssl
from email.message import EmailMessage
from email.utils import formatdate
from urllib.parse import unquote, urlsplit

from app.errors import InvalidInput
from app.settings import Settings

SCHEME = "mailto:"
TIMEOUT_SECONDS = 10
_ADDRESS = re.compile(r"[A-Za-z0-9._%+'-]{1,64}@[A-Za-z0-9-]+(\.[A-Za-z0-9-]+)*")
_SUBJECTS = {
    "scenario.alert": "Alert",
    "job.succeeded": "A result is ready",
    "job.failed": "A job failed",
    "job.cancelled": "A job was cancelled",
    "records.changed": "Records changed",
}


def check(url: str, settings: Settings) -> None:
    if settings.smtp_url is None:
        cure = "url: this service sends no email. Ask its operator to set PRIDECAST_SMTP_URL."
        raise InvalidInput.at("/url", cure)
    if not _ADDRESS.fullmatch(url.removeprefix(SCHEME)):
        raise InvalidInput.at("/url", "url: send one address, as in mailto:warden@park.example.")


def send(url: str, delivery_id: str, body: str, settings: Settings) -> None:
    """Raises `OSError`, of which SMTP's errors are a kind."""
    if settings.smtp_url is None:
        raise OSError("PRIDECAST_SMTP_URL is not set.")
    server, context = urlsplit(settings.smtp_url), ssl.create_default_context()
    host, port = server.hostname or "", server.port or 0
    with (
        smtplib.SMTP_SSL(host, port, "localhost", timeout=TIMEOUT_SECONDS, context=context)
        if server.scheme == "smtps"
        else smtplib.SMTP(host, port, "localhost", timeout=TIMEOUT_SECONDS)
    ) as smtp:
        if server.username:
            if server.scheme == "smtp":
                smtp.starttls(context=context)  # A password never travels in the clear.
            smtp.login(unquote(server.username), unquote(server.password or ""))
        smtp.send_message(_message(url.removeprefix(SCHEME), delivery_id, body, settings))


def _message(to: str, delivery_id: str, body: str, settings: Settings) -> EmailMessage:
    event = json.loads(body)
    data, message = event["data"], EmailMessage()
    population = data.get("population")
    subject = _SUBJECTS.get(event["type"], event["type"])
    message["Subject"] = f"Pridecast: {subject}" + (f" for {population}" if population else "")
    message["From"], message["To"], message["Date"] = settings.smtp_from, to, formatdate()
    # The same in each attempt, so that a mail program can drop a repeat.
    message["Message-ID"] = f"<{delivery_id}@pridecast.invalid>"
    alert = (data.get("alert") or {}).get("message", "")
    # The headline has the critical warnings. It may also open with the alert's first sentence.
    headline = (data.get("headline") or "").removeprefix(
        alert.partition(". ")[0].rstrip(".") + ". "
    )
    parts = [alert, headline, data.get("error")]
    if population and (settings.public_url or "").startswith("http"):
        parts.append(f"{settings.public_url}/populations/{population}")
    message.set_content("\n\n".join(filter(None, parts)) or f"{subject}.")
    return message
