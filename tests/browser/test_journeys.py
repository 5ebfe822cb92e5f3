"""Whole journeys, as a planner makes them, through the real queue and worker."""

import csv
import re

from playwright.sync_api import expect

MARKUP = "<img src=x>Bakery"
STOPS = """Deliveries for Tuesday
Name;Latitude;Longitude;From;Until;Stay (min)
=Mill Bakery;52,30;-0,90;8:00;17:00;10
School;52,35;-0,80;8:00;noonish;10
Surgery;52,20;-0,70;8:00;17:00;10
Garage;52,10;-0,95;8:00;17:00;10
"""


def tab(page, name):
    page.get_by_role("navigation", name="Sections").get_by_role("link", name=name).click()


def figure(page, label):
    return page.locator(".figure-card", has_text=label).locator(".value")


def test_from_login_and_upload_to_a_plan_and_its_lateness(page, upload, optimize, small_document):
    small_document["customers"][0]["name"] = MARKUP
    upload("roads.json", small_document)
    optimize()
    expect(page.get_by_role("heading", name="2 vehicles serve all 4 customers")).to_be_visible()
    expect(page.locator(".timeline-track .span-charge").first).to_be_visible()

    # A route chosen by keyboard lights up in the list, the map, the timeline and the battery chart alike.
    page.get_by_role("button", name=re.compile("^Route 2")).press("Enter")
    for part in ("table tr", "#map path", "#timeline .timeline-row", "#battery g"):
        expect(page.locator(f"{part}.is-picked")).to_have_attribute("data-route", "2")
        expect(page.locator(f"{part}.is-dimmed")).to_have_attribute("data-route", "1")
    expect(page.get_by_role("table", name="Stops of route 2")).to_be_visible()

    tips = []
    for pin in page.locator("#map .leaflet-marker-icon[data-route]").all():
        pin.hover()
        tips.append(page.locator(".tip strong").inner_text())
    assert MARKUP in tips
    page.evaluate("document.dispatchEvent(new Event('scroll'))")
    expect(page.locator(".tip strong")).to_have_text(tips[-1])

    page.get_by_role("link", name="Who is late, and why").click()
    expect(page.get_by_role("heading", name="Customers, most at risk first")).to_be_visible()
    expect(page.get_by_role("row", name=MARKUP).first).to_be_visible()


def test_stop_keeps_the_best_plan_so_far(page):
    page.get_by_role("link", name="Demo: twelve village deliveries", exact=True).click()
    page.get_by_label("Search time").fill("600")
    page.get_by_role("button", name="Optimize").click()
    expect(figure(page, "Best cost")).to_have_text(re.compile(r"\d"))
    expect(page.locator("#map path[data-route]").first).to_be_attached()
    page.get_by_role("button", name="Stop").click()
    expect(page.get_by_role("heading", name="all 12 customers")).to_be_visible()
    expect(page.get_by_text("stopped early")).to_be_visible()


def test_from_a_faulty_spreadsheet_to_an_adjusted_compared_and_exported_plan(page, upload, optimize):
    upload("tuesday.csv", STOPS)
    page.get_by_label("Until in row 4").fill("16:00")
    page.get_by_label("Depot", exact=False).first.fill("52.22, -0.93")
    page.get_by_role("button", name="Check again").click()
    page.get_by_role("button", name="Create scenario").click()

    tab(page, "Data")
    page.get_by_role("link", name="Customers 4").click()
    surgery = page.locator("tbody").nth(2)
    surgery.locator("[data-field=service_min]").click()
    expect(surgery.locator("[name$=service_min]")).to_be_focused()
    surgery.locator("[name$=service_min]").fill("25")
    page.keyboard.press("Enter")
    expect(surgery.get_by_text("Saved")).to_be_visible()

    tab(page, "Overview")
    optimize()
    expect(page.get_by_role("heading", name="1 vehicle serves all 4 customers")).to_be_visible()
    optimized_cost = figure(page, "Cost of the day").inner_text()

    tab(page, "Adjust")
    page.get_by_role("button", name="Garage").press("Enter")
    page.get_by_label("Move to").select_option(index=1)
    page.get_by_role("button", name="Move", exact=True).press("Enter")
    expect(page.locator("#outcome")).to_contain_text("Garage is now stop 1 of route 2. That adds")
    second_route = page.get_by_role("region", name="Route 2")
    page.get_by_role("button", name="School").drag_to(second_route.get_by_text("Back at"))
    expect(page.locator("#outcome")).to_contain_text("School is now stop 2 of route 2.")
    page.get_by_role("button", name="Undo").click()
    expect(second_route).not_to_contain_text("School")
    adjusted_cost = figure(page, "Cost").inner_text()
    page.get_by_role("button", name="Save as a new plan").click()

    page.get_by_role("link", name="Compare").click()
    expect(page.get_by_role("heading", name="with 1 more vehicle")).to_be_visible()
    expect(page.get_by_role("row", name=f"Cost {optimized_cost} {adjusted_cost}").first).to_be_visible()

    page.get_by_role("link", name="Open plan B").click()
    page.get_by_role("button", name="Export").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="CSV").click()
    rows = {row["Name"]: row for row in csv.DictReader(download.value.path().read_text("utf-8-sig").splitlines())}
    assert (rows["Garage"]["Route"], rows["'=Mill Bakery"]["Route"]) == ("2", "1")
    assert rows["School"]["Window"] == "08:00–16:00"
    start, leave = (60 * int(rows["Surgery"][key][:2]) + int(rows["Surgery"][key][3:]) for key in ("Start", "Leave"))
    assert abs(leave - start - 25) <= 1
