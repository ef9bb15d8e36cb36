import pytest
from sqlalchemy import make_url

from wind_assets.farm.errors import ConfigError
from wind_assets.farm.secrets import expand, expand_url, redact, shown_url

URL = "postgresql://reader:${PASSWORD}@historian/scada"


def test_an_unset_variable_is_named(monkeypatch):
    monkeypatch.delenv("PASSWORD", raising=False)
    for function in (expand, expand_url):
        with pytest.raises(ConfigError, match="variable PASSWORD is not set"):
            function(URL)


@pytest.mark.parametrize("password", ["plain", "p@ss/w:rd?#&", "50%25 off", "ä\\'"])
def test_a_password_may_hold_any_character_and_is_hidden_in_any_spelling(monkeypatch, password):
    monkeypatch.setenv("PASSWORD", password)
    parsed = make_url(expand_url(URL))
    assert (parsed.password, parsed.host, parsed.database) == (password, "historian", "scada")
    assert redact(f"{password} in {expand_url(URL)}", URL) == "*** in postgresql://reader:***@historian/scada"


def test_a_variable_may_hold_the_whole_url(monkeypatch):
    monkeypatch.setenv("WHOLE", "postgresql://reader:opensesame@historian/scada")
    assert expand_url("${WHOLE}") == "postgresql://reader:opensesame@historian/scada"
    assert redact("bad password opensesame", "${WHOLE}") == "bad password ***"


def test_secrets_that_are_written_out_are_hidden_too():
    url = "https://reader:op@en/sesame@example.com/a.csv?format=csv&sig=abc%2Fdef"
    assert shown_url(url) == "https://reader@example.com/a.csv"
    assert redact("op@en/sesame, abc/def, csv", url) == "***, ***, csv"


def test_a_short_secret_does_not_garble_words(monkeypatch):
    monkeypatch.setenv("PASSWORD", "on")
    assert redact("connection refused for 'on'", URL) == "connection refused for '***'"


def test_a_secret_is_hidden_when_a_client_has_encoded_only_some_of_it(monkeypatch):
    monkeypatch.setenv("SIG", "Zx8Qk/Lm3pR+t9VwYb2=")
    assert redact("403 for x.csv?sig=Zx8Qk/Lm3pR%2bt9VwYb2%3D", "https://a/x.csv?sig=${SIG}") == "403 for x.csv?sig=***"


@pytest.mark.parametrize(("login", "shown"), [("", ""), ("reader:opensesame@", "reader@")])
def test_an_at_sign_in_the_query_is_no_login(login, shown):
    url = f"https://{login}portal:8443/x.csv?user=a@example.com&token=SECRETSECRET"
    assert shown_url(url) == f"https://{shown}portal:8443/x.csv"
