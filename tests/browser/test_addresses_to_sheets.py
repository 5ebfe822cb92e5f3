"""A list of orders with nothing but addresses becomes a plan on streets, and sheets for the drivers."""

from playwright.sync_api import expect

from tests import town

ORDERS = """Order no;Customer;Street;Postcode;Town;Phone;Delivery notes
0041;Bakery;8 High Street;1111;Millbrook;+1 555 0101;Ring twice
0042;Florist;8 High St;1111;Millbrook;+1 555 0102;
0043;Mill;Mühlnestraße 7a;1111;Millbrook;;Back door
0044;Chapel;12 Chapel Hill;2222;Eastwick;;
0045;Chandler;99 High Street;2222;Eastwick;;
"""


def test_orders_with_addresses_become_a_plan_on_streets_and_driver_sheets(page, upload, optimize):
    page.get_by_role("link", name="Regions").click()
    extract = {"name": "wendland.osm", "mimeType": "text/xml", "buffer": town.xml().encode()}
    page.get_by_label("OpenStreetMap file").set_input_files(extract)
    page.get_by_role("button", name="Upload").click()
    page.get_by_role("button", name="Prepare the region").click()
    expect(page.get_by_role("heading", name="Ready to use")).to_be_visible()

    upload("orders.csv", ORDERS)
    page.locator("#id_start-depot").fill("1 High Street, Millbrook")
    page.get_by_role("button", name="Create scenario").click()
    expect(page.get_by_role("heading", name="2 of 5 addresses need you")).to_be_visible()
    page.locator("details[open]").get_by_label("Retype the address").fill("12 St Anne's Ave, Eastwick")
    page.keyboard.press("Enter")
    expect(page.locator("details[open]")).to_contain_text("Number 99 is not on the map")
    page.locator(".is-selected").hover()
    page.mouse.down()
    page.locator("#map").hover(position={"x": 300, "y": 200})
    page.mouse.up()
    expect(page.get_by_role("heading", name="All 5 addresses are placed")).to_be_visible()
    page.get_by_label("Search for an address").fill("quay ln 2")
    page.keyboard.press("Enter")
    expect(page.locator(".map-found")).to_be_visible()

    page.get_by_role("link", name="Go on to planning").click()
    expect(page.get_by_text("on the map of Wendland")).to_be_visible()
    expect(page.locator("#map .leaflet-marker-icon .pin-customer")).to_have_count(4)  # Two orders share a stop.
    optimize()
    expect(page.locator("#map")).to_contain_text("© OpenStreetMap contributors")
    streets = page.locator("#map canvas[aria-busy=false]")
    expect(streets).not_to_have_attribute("data-names", "0")
    expect(page.locator("#map path[data-route]:not(.is-pending)")).to_have_count(1)
    expect(page.locator("#map .map-fault")).to_have_count(0)

    page.goto(page.url + "drivers/all/")
    for text in ("0041", "0042", "8 High Street, 1111 Millbrook", "+1 555 0101", "Ring twice", "12 St Anne's Ave"):
        expect(page.locator("main")).to_contain_text(text)

    page.goto("/regions/")  # The other tests share this server, and expect no region.
    page.once("dialog", lambda dialog: dialog.accept())
    page.get_by_role("button", name="Remove").click()
    expect(page.get_by_role("heading", name="No region yet")).to_be_visible()
