import re
from pathlib import Path

from django.urls import reverse

from scenarios import jobs, storage
from scenarios.models import Draft, Scenario

TUTORIAL = Path(__file__).parents[3] / "docs/tutorial.md"


def test_the_tutorials_tables_give_the_plan_that_it_describes(planner_client, planner, work):
    stops, stations = re.findall(r"```csv\n(.*?)```", TUTORIAL.read_text(encoding="utf-8"), re.DOTALL)

    def paste(url, cells):
        page = planner_client.post(url, {"pasted": cells}, follow=True)
        planner_client.post(reverse("import-review", args=[Draft.objects.latest("pk").pk]), {"action": "save"})
        return page.text

    assert "1 of 8 rows needs fixing" in paste(reverse("scenario-upload"), stops)
    assert "7 customers ready" in paste(reverse("scenario-upload"), stops.replace("noonish", "12:00"))
    stored = Scenario.objects.get()
    assert "2 stations ready" in paste(reverse("scenario-import", args=[stored.pk]), stations)
    stored.refresh_from_db()
    inn = storage.load(stored).customers[-1]
    assert (inn.id, inn.name, inn.demand, inn.service_min, inn.opens, inn.closes) == (
        "007",
        "Heron Inn",
        2,
        10,
        780,
        960,
    )

    (route,) = work(jobs.start_optimization(stored, planner, {"iterations": 500}, seed=1)).load_plan().routes
    assert (len(route.customers), len(route.charging_stops)) == (7, 1)
