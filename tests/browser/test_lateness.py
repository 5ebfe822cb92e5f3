"""From a plan to its lateness report, and again under other settings."""

from playwright.sync_api import expect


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
