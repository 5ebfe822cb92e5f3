from playwright.sync_api import expect

PASTED = "Shop\tLat\tLng\tCrates\tUntil\nMill\t52,1\t5,1\t2\t10:00\nFarm\t52,2\t5,3\t4\tsoon\nInn\t52,3\t5,2\t1\t5 pm"


def test_pasted_stops_become_a_scenario_after_a_fix_and_a_new_matching(page):
    page.get_by_role("link", name="Upload a file").click()
    page.get_by_label("paste cells").fill(PASTED)
    page.get_by_role("button", name="Upload").click()
    expect(page.get_by_role("heading", name="1 of 3 rows needs fixing")).to_be_visible()

    page.wait_for_load_state()
    # A new choice is read at once, along with what was typed, and the keyboard stays where it was.
    page.get_by_label("Until in row 3").fill("noon")
    crates = page.get_by_label("Use Crates as")
    crates.focus()
    crates.select_option("demand")
    expect(page.get_by_role("heading", name="3 customers ready to import")).to_be_visible()
    expect(page.get_by_role("columnheader", name="Demand")).to_be_visible()
    expect(page.get_by_role("cell", name="12:00", exact=True)).to_be_visible()
    expect(crates).to_be_focused()
    expect(page.locator(".leaflet-marker-icon")).to_have_count(4)

    page.get_by_label("Scenario name").fill("Pasted round")
    page.get_by_role("button", name="Create scenario").click()
    expect(page.get_by_role("heading", name="Pasted round")).to_be_visible()
