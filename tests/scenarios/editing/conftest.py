from html.parser import HTMLParser

import pytest
from django.urls import reverse

from scenarios import storage


class _Boxes(HTMLParser):
    """What a browser would send from a page's posted forms, or from a fragment with no form."""

    def __init__(self, html):
        super().__init__()
        self.values, self._select, self._skipping, self._text = {}, None, None, None
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        if tag == "template" or (tag == "form" and "method" not in attrs and "hx-post" not in attrs):
            self._skipping = self._skipping or tag
        if self._skipping:
            return
        if (
            tag == "input"
            and "name" in attrs
            and (attrs.get("type") not in ("checkbox", "radio") or "checked" in attrs)
        ):
            self.values.setdefault(attrs["name"], []).append(attrs.get("value", "on" if "checked" in attrs else ""))
        elif tag == "textarea":
            self._text = self.values.setdefault(attrs["name"], [])
        elif tag == "select":
            self._select = self.values.setdefault(attrs["name"], [])
            self._select.append(None)
        elif tag == "option" and self._select and (self._select[-1] is None or "selected" in attrs):
            self._select[-1] = attrs["value"]

    def handle_data(self, data):
        if self._text is not None:
            self._text.append(data.replace("\n", "\r\n"))

    def handle_endtag(self, tag):
        self._text = None
        if tag == self._skipping:
            self._skipping = None
        if tag == "select":
            self._select = None


class OpenForm:
    """A form as it was when someone opened it. After a refusal it is the form that came back."""

    def __init__(self, client, url):
        self.client, self.url = client, url
        self._show(client.get(url))

    def _show(self, response):
        assert response.status_code == 200
        self.text = response.content.decode()
        self.boxes = _Boxes(self.text).values

    def save(self, other=None, **typed):
        """Keywords name the row's boxes, with __ for a column of a list. Returns whether it was accepted."""
        boxes = {f"f-{name.replace('__', '-')}": value for name, value in typed.items()}
        assert boxes.keys() <= self.boxes.keys() or any("__" in name for name in typed) or "on" in typed.values()
        response = self.client.post(self.url.removesuffix("?edit"), self.boxes | boxes | (other or {}))
        if response.status_code == 302:
            return True
        self._show(response)
        return "data-saved" in self.text


@pytest.fixture
def open_form(planner_client, stored):
    """`open_form(url name, list, row id, query=...)`."""

    def open_(name, table=None, row_id=None, query=""):
        args = [stored.pk, *([table] if table else [])]
        if row_id:
            args.append(getattr(stored, table).get(key=row_id).pk)
        return OpenForm(planner_client, reverse(name, args=None if name == "scenario-new" else args) + query)

    return open_


@pytest.fixture
def row(stored):
    """`row(list, id)` as the solver now gets it, from a scenario that must be valid."""
    return lambda table, row_id: next(each for each in getattr(storage.load(stored), table) if each.id == row_id)


@pytest.fixture
def with_matrix(stored, open_form):
    assert open_form("edit-settings").save(metric="matrix")
    stored.refresh_from_db()
