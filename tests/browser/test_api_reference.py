from playwright.sync_api import expect


def test_a_new_token_works_in_the_reference_with_no_outside_request(page):
    page.goto("/account/tokens/")
    page.get_by_label("What it is for").fill("Trying the reference")
    page.keyboard.press("Enter")
    secret = page.get_by_label("Your new token").input_value()

    page.get_by_role("link", name="API reference").click()
    page.get_by_role("button", name="Authorize", exact=True).click()
    page.locator(".modal-ux input").fill(secret)
    page.keyboard.press("Enter")
    page.locator(".close-modal").click()
    page.get_by_text("List teams").click()
    page.get_by_role("button", name="Try it out").click()
    page.get_by_role("button", name="Execute").click()

    expect(page.locator(".live-responses-table")).to_contain_text('"role": "planner"')
