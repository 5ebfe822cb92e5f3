"""The entry point and the settings."""

import json

import pytest

from evrpweb import cli, folder
from tests.processes import MANAGE, Installation


@pytest.fixture
def installation(tmp_path):
    return Installation(tmp_path, DATABASE_URL="", REDIS_URL="")


def test_a_file_command_needs_no_settings_and_makes_no_data_folder(installation, small_document, tmp_path):
    (tmp_path / "in.json").write_text(json.dumps(small_document))
    result = installation.run("convert", tmp_path / "in.json", "--out", tmp_path / "out.json", DATABASE_URL="nonsense")

    assert result.returncode == 0, result.stderr
    assert not installation.data.exists()


def test_the_overview_lists_every_command():
    commands = {path.stem for path in MANAGE.parent.glob("[es]*/**/management/commands/[a-z]*.py")}
    assert commands <= cli.FILE_COMMANDS.keys() | cli.SERVER_COMMANDS.keys()


@pytest.mark.parametrize(
    ("name", "value"),
    [("EVRP_PORT", "eighty"), ("DATABASE_URL", "mysql://u:secret@db/x"), ("EVRP_TIME_ZONE", "Mars/Olympus")],
)
def test_a_bad_variable_is_named(installation, name, value):
    result = installation.run("up", **{name: value})

    assert result.returncode == 2
    assert result.stderr.startswith(name)
    assert "secret" not in result.stderr


def test_the_deployed_configuration_passes_djangos_checks(installation):
    result = installation.run("check", "--deploy", "--fail-level=WARNING", EVRP_PUBLIC_URL="https://routes.example.com")
    assert "no issues (0 silenced)" in result.stdout, result.stderr


def test_each_data_folder_gets_its_own_key(tmp_path, monkeypatch):
    keys = []
    for name in ("one", "two", "one"):
        monkeypatch.setenv("EVRP_DATA_DIR", str(tmp_path / name))
        folder.prepare()
        keys.append(folder.stored(folder.SECRET_KEY))

    assert keys[0] == keys[2] != keys[1]
    assert len(keys[0]) >= 50


def test_a_deep_data_folder_still_gets_a_socket_path_that_fits(tmp_path, monkeypatch):
    monkeypatch.setenv("EVRP_DATA_DIR", str(tmp_path / ("deep" * 40)))
    assert len(str(folder.queue_socket())) < 100
