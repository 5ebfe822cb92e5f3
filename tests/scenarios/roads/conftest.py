import shutil

import pytest

from scenarios import storage
from scenarios.jobs import execution, queues
from scenarios.roads import addresses, preparing
from scenarios.roads.sources import sources
from tests import town


@pytest.fixture
def configure(settings, tmp_path, monkeypatch):
    """The test has a data folder of its own, with no region. `configure(NAME=value)` sets the environment."""
    settings.EVRP_DATA_DIR = tmp_path / "data"
    monkeypatch.setattr(queues, "_enqueue", lambda *arguments: True)

    def set_variables(**variables):
        for name, value in variables.items():
            monkeypatch.setenv(name, value)
        sources.cache_clear()

    set_variables()
    yield set_variables
    sources.cache_clear()


@pytest.fixture
def region(configure, wendland):
    shutil.copytree(wendland.folder.parent, sources().regions.folder / "wendland")
    return sources().regions.get("wendland")


@pytest.fixture
def on_roads(region, team, planner):
    """The town's scenario, placed by its addresses."""
    document = town.scenario()
    addresses.ImportPlacer(team.pk, None)([*document["depots"], *document["customers"]])
    return storage.create(document, team, planner)


@pytest.fixture
def prepare():
    """`prepare()` does a worker's job for the regions that wait."""

    def work():
        for pk in preparing.TASK.waiting():
            execution.execute_task("region", pk)

    return work
