"""A user of a real server, over HTTP: for the checks of the package and the docs, and for benchmarks."""

import re
import secrets

import requests


class WebClient:
    """Logs in through the form, and makes an API token on the tokens page."""

    def __init__(self, url, username, password):
        self.url = url
        self.session = requests.Session()
        self.session.trust_env = False  # No proxy: the server is on loopback.
        self.get("/login/")
        self.post("/login/", {"username": username, "password": password})
        page = self.post("/account/tokens/", {"name": secrets.token_hex(4)})
        self.token = re.search(r"evrp_[0-9a-f]{48}", page.text)[0]

    def request(self, method, path, **options):
        if path.startswith("/api/v1/"):
            headers = {"Authorization": f"Bearer {self.token}"}
        else:
            headers = {"X-CSRFToken": self.session.cookies.get("csrftoken", "")}
        return self.session.request(method, self.url + path, headers=headers, timeout=120, **options)

    def get(self, path):
        return _successful(self.request("GET", path))

    def post(self, path, form=None, **options):
        return _successful(self.request("POST", path, data=form, **options))

    def api(self, method, path, body=None):
        return _successful(self.request(method, f"/api/v1{path}", json=body)).json()


def _successful(response):
    assert response.ok, f"{response.request.method} {response.url} gave {response.status_code}: {response.text[:500]}"
    return response
