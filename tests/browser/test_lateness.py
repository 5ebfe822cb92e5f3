"""From a plan to its lateness report, and again under other settings."""

from playwright.sync_api import expect

from tests.solver.simulation.cases import customer, road


def test_a_planner_reads_repeats_and_exports_a_report(page, upload, optimize, small_document):
    upload("roads.json", small_document)
    optimize()
    page.get_by_role("link", name="Lateness", exact=True).click()
    expect(page.get_by_role("heading", name="Where customers are late")).to_be_visible()
    expect(page.locator("#risk-map .leaflet-marker-icon .pin-customer")).to_have_count(4)
    expect(page.locator("#bad-day .span-serve").first).to_be_visible()

    page.get_by_role("link", name="Simulate again").click()
    page.get_by_label("Energy use varies by").fill("50")
    page.get_by_label("Days to simulate").fill("100")
    page.get_by_role("button", name="Simulate").click()
    expect(page.get_by_text("A vehicle is stranded on")).to_be_visible()
    expect(page.locator("#cost-chart rect").first).to_be_attached()

    page.get_by_role("button", name="Export").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="CSV: customers").click()
    assert "Bakery" in download.value.path().read_text()


def test_a_report_with_late_customers_leads_to_a_safer_plan_under_the_same_conditions(page, upload, optimize):
    """One van reaches the second customer with two minutes to spare. A second van is safe."""
    customers = [customer("A", 10, closes=20, service_min=20), customer("B", 20, closes=42)]
    upload("tight.json", road([], customers, van={"fixed_cost": 100}).to_dict())
    page.get_by_label("On-time target").fill("")
    optimize()
    page.get_by_role("link", name="Lateness", exact=True).click()
    expect(page.locator("#left-out")).to_contain_text("leaves out variation")

    page.get_by_role("link", name="Simulate again").click()
    page.get_by_label("Driving time varies by").fill("15")
    page.get_by_label("Service time varies by").fill("25")
    page.get_by_role("button", name="Simulate").click()
    expect(page.get_by_role("heading", name="1 of 2 customers is late on more than one day in ten")).to_be_visible()

    page.get_by_role("link", name="Find a safer plan").click()
    page.get_by_label("Search time").fill("2")
    page.get_by_role("button", name="Search").click()
    expect(page.locator("#on-time-verdict")).to_contain_text("the on-time target of 95%")
    page.get_by_role("link", name="Lateness", exact=True).click()
    expect(page.locator("#report-target")).to_contain_text("Meets its on-time target of 95%")
    expect(page.locator(".answer")).to_contain_text("each drive ±15%, each visit ±25%")

    page.get_by_role("link", name="Simulate again").click()
    page.get_by_role("link", name="the scenario's variation").click()
    page.get_by_label("Rough").check()
    expect(page.get_by_label("Service time varies by")).to_have_value("40")
    page.get_by_label("Service time varies by").fill("30")
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_text("each drive ±25%, the whole day's traffic ±12%, each visit ±30%")).to_be_visible()
