"""Delivery through a real SMTP server on loopback."""

from email import message_from_bytes

import pytest
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from scripts.servers import free_port
from wind_assets.storage.fingerprint import fingerprint


class Mailbox:
    """Knows no address that begins with `gone`, and takes no mail that mentions poison."""

    def __init__(self):
        self.received, self.logins = [], 0

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address.startswith("gone"):
            return "550 5.1.1 No such user here"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        mail = message_from_bytes(envelope.content)
        if "poison" in mail["Subject"]:
            return "554 5.7.1 Rejected as spam"
        self.received += [(address.partition("@")[0], mail["Subject"].split()[2]) for address in envelope.rcpt_tos]
        return "250 OK"

    def authenticate(self, server, session, envelope, mechanism, login):
        self.logins += 1
        return AuthResult(success=login.password == b"sesame", handled=False)


@pytest.fixture
def mailbox():
    box, port = Mailbox(), free_port()
    server = Controller(box, "127.0.0.1", port, authenticator=box.authenticate, auth_require_tls=False)
    server.start()
    box.url = f"mailto://alerts:sesame@127.0.0.1:{port}?from=alerts@example.com&smtp=127.0.0.1"
    yield box
    server.stop()


def warnings(live, *turbines, **columns):
    return [live.warning(turbine, 101, turbine_id=turbine, **columns) for turbine in turbines]


@pytest.mark.parametrize(
    "recipients",
    ["to=gone@example.com,ann@example.com", "to=ann@example.com&cc=gone@example.com", "to=gone@x.com&bcc=ann@x.com"],
)
def test_a_bad_address_costs_the_others_nothing(live, mailbox, recipients):
    live.configure(f"{mailbox.url}&{recipients}")
    five = warnings(live, *"ABCDE")
    outcomes = [live.run(101, *five) for _ in range(2)]
    assert mailbox.received == [("ann", turbine) for turbine in "ABCDE"]
    assert [(outcome.sent, outcome.pending) for outcome in outcomes] == [(5, 5), (0, 5)]
    (problem,) = outcomes[1].problems
    assert "URL 1, to gone@" in problem and "550 5.1.1 No such user here" in problem

    live.configure(f"{mailbox.url}&{recipients.replace('gone', 'bob')}")
    assert live.run(101, *five).problems == ()
    assert mailbox.received[5:] == [("bob", turbine) for turbine in "ABCDE"]


def test_messages_that_are_always_refused_starve_no_other(live, mailbox):
    live.configure(f"{mailbox.url}&to=ann@example.com")
    refused = warnings(live, *(f"poison{number}" for number in range(4)), peak_severity="high")
    outcome = live.run(101, *refused, *warnings(live, "A"))
    assert mailbox.received == [("ann", "A")]
    assert outcome.pending == 4 and "554 5.7.1 Rejected as spam" in outcome.problems[0]


def test_where_time_runs_out_the_next_run_begins_with_the_others(live, mailbox, monkeypatch):
    monkeypatch.setattr("wind_assets.announce._delivery.outbox._SECONDS_OF_FAILURES", 0)
    live.configure(f"{mailbox.url}&to=ann@example.com")
    both = [*warnings(live, "poison", peak_severity="high"), *warnings(live, "A")]
    assert [live.run(101, *both).sent for _ in range(2)] == [0, 1]


def test_a_wrong_password_is_named_and_not_tried_for_each_message(live, mailbox):
    live.configure(f"{mailbox.url.replace('sesame', 'barley')}&to=ann@example.com,bob@example.com")
    outcome = live.run(101, *warnings(live, *"ABC"))
    (problem,) = outcome.problems
    assert "535" in problem and "barley" not in problem
    assert outcome.pending == 6 and mailbox.logins <= 2  # smtplib tries both mechanisms


def test_a_server_that_is_down_is_named_with_the_cause(live):
    live.configure(f"mailto://127.0.0.1:{free_port()}?from=alerts@example.com&to=ann@example.com,bob.example.com")
    invalid, down = live.run(101, *warnings(live, "A")).problems
    assert "'bob.example.com' is no mail address" in invalid and "Connection refused" in down


def test_what_the_first_release_delivered_to_a_url_reaches_none_of_its_recipients_again(live, mailbox):
    url = f"{mailbox.url}&to=ann@example.com,bob@example.com"
    live.configure()
    live.run(101, *warnings(live, "A"))
    live.downgrade(delivered_to=[fingerprint(url)])
    live.configure(url)
    live.run(102, *warnings(live, "A"), live.warning("B", 102, turbine_id="B"))
    assert mailbox.received == [("ann", "B"), ("bob", "B")]


def test_of_a_services_channels_only_the_one_that_failed_is_tried_again(live, server):
    live.configure(f"{server.url.replace('json', 'ntfy')}/works/broken?mode=private")
    server.down = {"broken"}
    assert [live.run(101, live.warning("w1", 101)).pending for _ in range(2)] == [1, 1]
    server.down = set()
    assert live.run(101, live.warning("w1", 101)).sent == 1
    assert [message["topic"] for message in server.messages] == ["works", "broken"]
