"""`evrp up` as a process: started, started twice, killed, restarted and interrupted."""

import os
import signal
import socket
import stat

import pytest

from tests.evrpweb.harness import SAVED, GatedServer, alive
from tests.processes import Installation
from tests.web_client import WebClient

EMBEDDED = {"DATABASE_URL": "", "REDIS_URL": ""}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with GatedServer(tmp_path_factory.mktemp("up"), REDIS_URL="") as server:
        yield server


def queue_pid(site):
    return site.ask("queues.reachable() and queues.connection().info()['process_id']")


def children(site):
    site.wait(lambda: len(site.worker_pids()) == 2)
    return [queue_pid(site), *site.worker_pids()]


def test_the_printed_login_opens_the_demos(site):
    browser = WebClient(site.url, site.username, site.password)

    assert site.url.startswith("http://127.0.0.1:")
    names = site.ask("list(Scenario.objects.filter(source_note__contains='demo').values_list('name', flat=True))")
    assert len(names) == 2
    assert all(name.split()[0] in browser.get("/").text for name in names)


def test_secrets_and_stores_are_private(site):
    private = [site.data, site.data / "secret-key", site.data / "first-login.json", *site.data.glob("evrp.sqlite3*")]
    assert [stat.S_IMODE(path.stat().st_mode) & 0o077 for path in private] == [0] * len(private)
    assert site.ask("queues.connection().info()['tcp_port']") == 0


def test_a_second_start_on_one_data_folder_is_refused(site):
    before = children(site)
    second = site.run("up")

    assert second.returncode == 2
    assert f"already running on {site.data} (process {site.process.pid})" in second.stderr
    assert children(site) == before


def test_a_killed_queue_server_is_started_again(site):
    first = queue_pid(site)
    os.kill(first, signal.SIGKILL)
    site.wait(lambda: not alive(first))

    site.wait(lambda: site.health()["queue"])
    assert queue_pid(site) != first


def test_killed_or_interrupted_it_leaves_no_process_and_loses_no_run(site, small_document):
    run = site.optimize(site.add_scenario(small_document))
    password, key = site.password, (site.data / "secret-key").read_text()

    processes = [site.held(run)["child"], *children(site)]
    site.process.kill()
    site.wait(lambda: not any(map(alive, processes)))
    assert (site.row(run)["state"], site.row(run)["losses"]) == ("queued", 0)

    site.up()
    resumed = site.held(run, attempt=2)
    assert resumed["start"] == SAVED
    assert site.ask("Scenario.objects.count()") == 3, "the demos are loaded once"
    assert (site.password, (site.data / "secret-key").read_text()) == (password, key)

    processes = [resumed["child"], *children(site)]
    site.process.send_signal(signal.SIGINT)
    assert site.process.wait(60) == 0
    assert not any(map(alive, processes))
    assert (site.row(run)["state"], site.row(run)["losses"]) == ("queued", 0)
    assert "Traceback" not in site.log()


def test_a_port_in_use_is_explained(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken, Installation(tmp_path, **EMBEDDED) as installation:
        result = installation.run("up", EVRP_PORT=str(taken.getsockname()[1]))

    assert result.returncode == 2
    assert "already in use. Set EVRP_PORT" in result.stderr


def test_a_worker_that_spawns_as_on_macos_finishes_stops_and_recovers_runs(tmp_path, small_document):
    with GatedServer(tmp_path, "--workers=0", AS_ON_MACOS="1") as site:
        worker = site.start("worker", "--short-only")
        run = site.optimize(site.add_scenario(small_document), seconds=9)
        first = site.held(run)
        assert first["worker"] == worker.pid
        os.kill(first["child"], signal.SIGKILL)
        site.held(run, attempt=2)
        site.ask(f"jobs.stop(Run.objects.get(pk={run}))")

        assert site.ended(run)["state"] == "stopped"
        assert site.simulations(run) == ["done"]
        site.wait(lambda: not site.ask("queues.get('short').started_job_registry.count"))
        assert "Traceback" not in site.log()
