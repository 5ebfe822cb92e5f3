"""A whole day, from the orders to the driver's phone. By the real clock, the depot opens in a few minutes."""

import datetime

from playwright.sync_api import expect

ORDERS = """Order\tName\tx\ty\tDemand\tService (min)
A1\tBakery\t0\t20\t3\t10
A2\t<b>School</b>\t0\t30\t3\t10
B1\tGarage\t20\t0\t3\t10
B2\tSurgery\t30\t0\t3\t10"""


def tab(page, name):
    page.get_by_role("navigation", name="Sections").get_by_role("link", name=name).click()


def report(page, what):
    page.get_by_role("button", name="Report").click()
    page.locator(".dropdown-menu").get_by_text(what).click()


def test_a_day_from_new_orders_to_a_breakdown_and_the_drivers_new_route(
    page, upload, optimize, browser, server, small_document
):
    now = datetime.datetime.now()
    minute = now.hour * 60 + now.minute
    small_document["depots"][0] |= {"opens": minute + 15, "closes": None}
    van = small_document["vehicle_types"][0] | {"count": 1, "battery_kwh": 80, "max_trips": 3, "fixed_cost": 0}
    small_document["vehicle_types"] = [van | {"id": name, "driver": f"{name} shift"} for name in ("Early", "Late")]
    small_document["depots"][0]["reload_min"] = 30  # So that two vans are cheaper than two trips.
    small_document["rules"] = {"flexible_start": False}
    upload("fleet.json", small_document)

    page.get_by_role("link", name="Plan another day").click()
    page.get_by_label("The day").fill(now.date().isoformat())
    page.get_by_label("Or paste cells").fill(ORDERS)
    page.get_by_role("button", name="Continue").click()
    page.locator("button[value=save]").first.click()
    optimize()
    tab(page, "Publish")
    page.get_by_role("button", name="Publish").click()
    expect(page.get_by_role("img", name="QR code")).to_have_count(2)
    links = [page.get_by_label(f"Link for route {van}", exact=True).input_value() for van in (1, 2)]

    phone = browser.new_context(viewport={"width": 360, "height": 700}, is_mobile=True, has_touch=True)
    driver, addresses = phone.new_page(), []
    phone.on("request", lambda request: addresses.append(request.url + request.headers.get("referer", "")))
    driver.goto(links[0])
    expect(driver.get_by_role("heading", name="Route 1")).to_contain_text("Early shift")
    driver.get_by_role("button", name="Set off").dblclick()
    expect(driver.locator(".line-done")).to_have_count(1)

    phone.set_offline(True)
    driver.locator(".is-next").get_by_label("Battery").fill("88")
    driver.get_by_role("button", name="Done", exact=True).tap()
    expect(driver.get_by_text("Your marks are kept")).to_be_visible()
    phone.set_offline(False)
    expect(driver.locator(".line-done")).to_have_count(2)
    assert driver.evaluate("document.documentElement.scrollWidth") <= 360

    page.get_by_role("link", name="Follow the day").click()
    expect(page.get_by_role("row", name="Route 1")).to_contain_text("1 of 2")
    page.get_by_role("link", name="Route 2").click()
    page.get_by_role("button", name="Mark Leave Depot").click()
    page.get_by_role("button", name="Done").click()
    page.get_by_role("link", name="All vans").click()
    report(page, "A broken van")
    dialog = page.get_by_role("dialog")
    dialog.get_by_label("Van", exact=True).select_option("2")
    days, rest = divmod(minute + 90, 1440)
    dialog.get_by_label("Its goods are back").fill(f"{rest // 60}:{rest % 60:02d}+{days}")
    dialog.get_by_role("button", name="Save").click()
    expect(page.get_by_role("heading", name="A breakdown leaves 2 orders without a van.")).to_be_visible()

    report(page, "A rush order")
    page.get_by_label("Name", exact=True).fill("Pharmacy")
    page.get_by_label("x", exact=True).fill("5")
    page.get_by_label("y", exact=True).fill("5")
    page.locator("main .btn-primary").first.click()
    expect(page.get_by_text("1 new order")).to_be_visible()
    page.get_by_role("button", name="Re-plan from now").click()
    expect(page.get_by_role("heading", name="2 of 2 routes change.")).to_be_visible()

    driver.reload()
    expect(driver.locator(".line-done")).to_have_count(2)
    expect(driver.get_by_text("Pharmacy")).to_have_count(0)
    page.get_by_role("button", name="Publish").click()
    expect(page.get_by_role("row", name="Route 1")).to_contain_text("1 of 5")
    expect(page.locator("#map .leaflet-marker-pane .pin-van")).to_have_text(["1", "2"])

    driver.evaluate("document.dispatchEvent(new Event('visibilitychange'))")
    expect(driver.locator(".changed")).to_contain_text("Pharmacy")
    expect(driver.get_by_role("heading", name="<b>School</b>")).to_be_visible()
    expect(driver.get_by_role("heading", name="Reload at Depot")).to_be_visible()
    expect(driver.locator(".line-done")).to_have_count(2)
    assert not [address for address in addresses if links[0].partition("#")[2] in address]
    assert links[0].partition("#")[2] not in server.log()
    phone.close()
