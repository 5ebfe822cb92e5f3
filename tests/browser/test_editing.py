from playwright.sync_api import expect


def test_a_planner_builds_a_scenario_by_hand(page):
    """From presets to places on the map, a row edited in place, a live chart and a warning put right."""
    parts = page.get_by_role("navigation", name="Parts of the scenario")
    page.goto("/scenarios/new/?plane")
    page.get_by_label("Name").fill("By hand")
    page.get_by_label("Capacity").fill("10")
    page.get_by_role("button", name="Create scenario").click()

    status, panel = page.locator("#map-status"), page.locator("#panel")
    page.get_by_role("button", name="Customer").click()
    page.locator("#map").click(position={"x": 300, "y": 150})
    panel.get_by_label("Name").fill("<b>Bakery</b>")
    page.keyboard.press("Enter")
    expect(status).to_have_text("Saved C1.")

    # By keyboard alone: the map has the focus again, and Enter adds a place in its middle.
    page.keyboard.press("Enter")
    expect(panel.get_by_label("Name")).to_be_focused()
    page.keyboard.press("Enter")
    expect(status).to_have_text("Saved C2.")
    page.keyboard.press("Escape")

    page.locator("[data-place=C1]").hover()
    page.mouse.down()
    depot = page.locator("[data-place=depot]").bounding_box()
    page.mouse.move(depot["x"] + 93, depot["y"] + 13, steps=3)  # 80 pixels east of its middle, at 8 a km.
    page.mouse.up()
    expect(status).to_have_text("Moved C1.")

    parts.get_by_role("link", name="Customers 2").click()
    bakery = page.locator("tbody").first
    expect(bakery).to_contain_text("<b>Bakery</b>")
    assert abs(float(bakery.locator("[data-field=x]").inner_text()) - 10) < 0.5
    bakery.locator("[data-field=demand]").click()
    expect(bakery.get_by_label("Demand")).to_be_focused()
    page.keyboard.type("12")
    bakery.get_by_label("Opens").fill("6 pm")
    bakery.get_by_label("Closes").fill("2:00")
    page.keyboard.press("Enter")
    expect(bakery.get_by_role("alert")).to_contain_text("write 02:00+1")
    bakery.get_by_label("Closes").fill("02:00+1")
    page.keyboard.press("Enter")
    expect(bakery.locator("[data-field=closes]")).to_have_text("02:00+1")

    parts.get_by_role("link", name="Queue profiles").click()
    page.get_by_role("link", name="quiet", exact=True).click()
    expect(page.get_by_role("img", name="Expected wait")).to_be_visible()
    page.get_by_label("Vehicles, per hour").first.fill("20")
    expect(page.locator("#preview")).to_contain_text("never clears")
    page.get_by_role("link", name="Cancel").click()

    page.get_by_role("link", name="Checks").click()
    page.get_by_role("link", name="Customer C1").click()
    page.get_by_label("Demand").fill("8")
    page.get_by_role("button", name="Save").click()
    page.get_by_role("link", name="Checks").click()
    expect(page.get_by_role("heading", name="Nothing looks wrong")).to_be_visible()
