"""Addresses and proxies as administrators write them, and installations that share a queue server."""

import runpy
import shutil
import sys

import pytest
from django.core.exceptions import ImproperlyConfigured
from redis.connection import parse_url

from evrpweb.launcher.proxies import behind_proxies
from tests.processes import MANAGE, Installation, on_postgresql


@pytest.fixture
def settings_with(monkeypatch):
    def load(**variables):
        for name, value in variables.items():
            monkeypatch.setenv(name, value)
        return runpy.run_path(str(MANAGE.parent / "evrpweb/settings.py"))

    return load


@pytest.mark.parametrize("password", ["a/b", "a?b", "a#b", "12/34", "12?x", "/+=", "p@ss/w:rd", "a[b", "100%", "ü ß"])
def test_a_password_may_hold_any_sign(settings_with, password):
    found = settings_with(
        DATABASE_URL=f"postgresql://evrp:{password}@localhost:5433/routes?sslmode=require",
        REDIS_URL=f"redis://:{password}@localhost/2",
    )
    database, queue = found["DATABASES"]["default"], parse_url(found["EVRP_QUEUE_URL"])

    assert [database[key] for key in ("PASSWORD", "HOST", "PORT", "NAME")] == [password, "localhost", 5433, "routes"]
    assert database["OPTIONS"]["sslmode"] == "require"
    assert (queue["password"], queue["host"], queue["db"]) == (password, "localhost", 2)


@pytest.mark.parametrize(
    ("url", "key", "value"),
    [
        ("postgresql://evrp:a%2Fb@localhost/routes", "PASSWORD", "a/b"),
        ("postgresql://localhost:5433/routes?user=a@b", "HOST", "localhost"),
        ("postgresql://u:p@localhost:1,127.0.0.1:2/routes", "PORT", "1,2"),
        ("postgresql://u:p@[::1]:5433/routes", "HOST", "::1"),
        ("postgresql://u@%2Frun%2Fpostgresql/routes", "NAME", "routes"),
    ],
)
def test_well_formed_addresses_keep_their_meaning(settings_with, url, key, value):
    assert settings_with(DATABASE_URL=url)["DATABASES"]["default"][key] == value


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("DATABASE_URL", "postgresql://evrp:secret@localhost:port/routes"),
        ("DATABASE_URL", "postgresql://ev/rp:secret@localhost/routes"),
        ("DATABASE_URL", "postgresql://evrp:secret@localhost"),
        ("REDIS_URL", "redis://:secret@localhost:99999"),
        ("EVRP_PUBLIC_URL", "https://[routes"),
        ("EVRP_TRUSTED_PROXY", "nginx"),
        ("EVRP_TRUSTED_PROXY", "127.0.0.1:443"),
    ],
)
def test_what_cannot_work_is_refused_by_name(settings_with, name, value):
    with pytest.raises(ImproperlyConfigured, match=f"^{name}") as refusal:
        settings_with(**{name: value})
    assert "secret" not in str(refusal.value)


@pytest.mark.parametrize(
    ("trusted", "peer", "client"),
    [
        ("localhost", "127.0.0.1", "192.0.2.7"),
        ("localhost", "::1", "192.0.2.7"),
        ("198.51.100.0/24", "198.51.100.9", "192.0.2.7"),
        ("198.51.100.9", "::ffff:198.51.100.9", "192.0.2.7"),
        ("127.0.0.1, 192.0.2.7", "127.0.0.1", "203.0.113.5"),
        ("*", "198.51.100.9", "192.0.2.7"),
        ("localhost 198.51.100.0/29", "198.51.100.9", "198.51.100.9"),
        ("", "127.0.0.1", "127.0.0.1"),
    ],
)
def test_only_trusted_proxies_say_who_the_client_is(settings_with, trusted, peer, client):
    serve = behind_proxies(lambda environ, _: environ, settings_with(EVRP_TRUSTED_PROXY=trusted)["EVRP_TRUSTED_PROXY"])
    headers = {"HTTP_X_FORWARDED_FOR": "203.0.113.5, 192.0.2.7", "HTTP_X_FORWARDED_PROTO": "https"}
    seen = serve({"REMOTE_ADDR": peer, "wsgi.url_scheme": "http", "SERVER_PORT": "80", **headers}, None)

    assert seen["REMOTE_ADDR"] == client
    assert (seen["wsgi.url_scheme"] == "https") == ("HTTP_X_FORWARDED_FOR" in seen) == (client != peer)


def test_macos_neither_forks_nor_looks_for_kerberos_unless_asked(settings_with, monkeypatch):
    monkeypatch.setattr(sys, "platform", "darwin")
    monkeypatch.delenv("PGGSSENCMODE", raising=False)
    plain, asked = (settings_with(DATABASE_URL=f"postgresql://localhost/x{end}") for end in ("", "?gssencmode=require"))

    assert plain["EVRP_SPAWN_RUNS"]
    assert [each["DATABASES"]["default"]["OPTIONS"]["gssencmode"] for each in (plain, asked)] == ["disable", "require"]


def test_databases_of_one_name_have_queues_of_their_own(tmp_path):
    """As in two containers: the same path or database name, one after the other."""
    names, ask = [], "from scenarios.jobs import queues; print(queues.get('long').name)"
    with Installation(tmp_path) as site:
        names.append(site.python(ask))
        shutil.rmtree(site.data)
        if site.database:
            on_postgresql(f"DROP DATABASE {site.database} WITH (FORCE)")
            on_postgresql(f"CREATE DATABASE {site.database}")
        names.append(site.python(ask))

    assert names[0] != names[1]
