"""A planner asks where to build, what if, and how busy the chargers are."""

from playwright.sync_api import expect


def test_siting_then_a_study_then_a_log(page, upload, optimize, small_document):
    """The places have no coordinates, only a matrix. The far customer is out of reach without the candidate site."""
    places = [place for name in ("depots", "customers", "stations") for place in small_document[name]]
    points = [complex(place.pop("x"), place.pop("y")) for place in places]
    km = [[abs(start - end) for end in points] for start in points]
    small_document["travel"] = {"metric": "matrix", "ids": [place["id"] for place in places], "km": km}
    small_document["stations"][0] |= {"name": "Old Yard", "chargers": [{"type": "dc50", "build_cost": 12.5}]}
    upload("sites.json", small_document | {"name": "Where to build"})
    optimize()

    page.get_by_role("link", name="Sites to build").first.click()
    expect(page.get_by_role("heading", name="Build 1 site, Old Yard (dc50), for 12.50 a day")).to_be_visible()
    expect(page.get_by_text("1 customer unserved without it")).to_be_visible()
    expect(page.get_by_text("1 plug: enough")).to_be_visible()
    expect(page.get_by_text("Schematic")).to_be_visible()
    expect(page.locator(".leaflet-marker-icon .pin-station")).to_have_text("1")

    page.get_by_role("link", name="Where to build").click()
    page.get_by_role("link", name="Studies").click()
    page.get_by_role("link", name="Public traffic").click()
    expect(page.get_by_role("alert")).to_contain_text("no public traffic to vary")
    page.get_by_role("link", name="Battery size").click()
    page.get_by_label("Battery sizes to try").fill("40 kWh")
    page.get_by_label("Search time").fill("0.2")
    page.get_by_label("Days to simulate").fill("20")
    page.get_by_role("button", name="Run the study").click()
    expect(page.get_by_role("heading", name="“40 kWh” saves")).to_be_visible()
    expect(page.get_by_role("row", name="40 kWh")).to_contain_text("100%")
    expect(page.locator("#vehicles-chart rect")).to_have_count(2)

    page.get_by_role("link", name="Studies").click()
    page.get_by_role("link", name="Loss of a station").click()
    page.get_by_label("Search time").fill("0.2")
    page.get_by_label("Days to simulate").fill("5")
    page.get_by_role("button", name="Run the study").click()
    expect(page.get_by_role("heading", name="Losing Old Yard leaves 1 customer unserved")).to_be_visible()
    expect(page.locator("#option-bars")).to_contain_text("Without Old Yard 1 unserved")

    page.get_by_role("link", name="Queues from logs").click()
    log = "Site,Start,Duration\n" + "".join(f"Old Yard,2024-01-{day:02} 10:15,{day + 20}\n" for day in range(1, 15))
    page.locator("input[type=file]").set_input_files(
        {"name": "log.csv", "mimeType": "text/csv", "buffer": log.encode()}
    )
    page.get_by_role("button", name="Fit queues").click()
    expect(page.get_by_role("img", name="Weekdays: arrivals per hour")).to_be_visible()
    page.get_by_role("button", name="Apply to the ticked chargers").click()
    expect(page.get_by_text("is now on 1 charger")).to_be_in_viewport()
