"""Alerts by email, through a mail server on the loopback address."""

import json
from contextlib import closing

import pytest

from app.jobs import emails
from app.settings import Settings
from tests.support.mail import Mailbox
from tests.support.processes import self_signed

ALERT = "The risk is 12.5%, above this scenario's alert level of 5%."
DOUBT = "The counts contradict this forecast."
DATA = {"population": "park", "alert": {"message": ALERT}, "headline": f"{ALERT} {DOUBT} So on."}


def send_through(mailbox):
    settings = Settings(smtp_url=mailbox.url.replace("://", "://park:p%40ss@"))
    body = json.dumps({"type": "scenario.alert", "data": DATA})
    emails.send("mailto:warden@localhost", "1", body, settings)


@pytest.mark.parametrize("scheme", ["smtp", "smtps"])
def test_an_alert_goes_over_tls_once_and_with_its_doubt(scheme, tmp_path, monkeypatch):
    certificate = self_signed(tmp_path)
    monkeypatch.setenv("SSL_CERT_FILE", str(certificate[0]))
    with closing(Mailbox(scheme, certificate)) as mailbox:
        send_through(mailbox)
        assert mailbox.logins == [("park", "p@ss")]
        assert mailbox.next().get_content().split() == f"{ALERT} {DOUBT} So on.".split()


@pytest.mark.parametrize(("scheme", "has_tls"), [("smtp", False), ("smtp", True), ("smtps", True)])
def test_no_password_goes_in_the_clear_or_to_an_untrusted_server(scheme, has_tls, tmp_path):
    with closing(Mailbox(scheme, has_tls and self_signed(tmp_path))) as mailbox:
        with pytest.raises(OSError, match="CERTIFICATE_VERIFY_FAILED" if has_tls else "STARTTLS"):
            send_through(mailbox)
        assert mailbox.logins == []
