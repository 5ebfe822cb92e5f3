import re
from pathlib import Path

from django.urls import reverse

from scenarios.models import Draft, Scenario
from scenarios.roads import reviewing
from scenarios.roads.sources import sources
from tests import town

TUTORIAL = Path(__file__).parents[3] / "docs/tutorial.md"
HOUSES = [
    "Zollstrasse,35,Schaan",
    "Dorfstrasse,32,Ruggell",
    "Nolla,16,Schellenberg",
    "Herrengasse,35,Vaduz",
    "Heiligwies,13,Balzers",
    "Landstrasse,15,Triesen",
    "Landstrasse,15,Vaduz",
    "Im_Malbun,37,Triesenberg",
]


def test_the_tutorials_table_gives_the_pages_that_it_describes(configure, planner_client, tmp_path):
    """On the invented map, with the tutorial's addresses along one street."""
    houses = [(*house.replace("_", " ").split(","), number / 3, 0) for number, house in enumerate(HOUSES)]
    sources().regions.prepare(town.write(tmp_path, houses=houses), "tutorial", roads=False)
    (orders,) = re.findall(r"```csv\n(.*?)```", TUTORIAL.read_text(encoding="utf-8"), re.DOTALL)

    def paste(cells):
        page = planner_client.post(reverse("scenario-upload"), {"pasted": cells}, follow=True)
        planner_client.post(reverse("import-review", args=[Draft.objects.latest("pk").pk]), {"action": "save"})
        return page.text

    assert "1 of 8 rows needs fixing" in paste(orders)
    assert "7 customers ready" in paste(orders.replace("noonish", "12:00"))
    stored = Scenario.objects.get()
    inn = stored.customers.values_list("name", "demand", "service_min", "opens", "closes", "phone").get(key="007")
    assert inn == ("Heron Inn", 2, 10, 780, 960, "+423 000 00 07")
    doubtful = [(entry.token, entry.label) for entry in reviewing.entries(stored) if entry.in_doubt]
    assert doubtful == [("004", "Several fit"), ("003", "Likely")]
