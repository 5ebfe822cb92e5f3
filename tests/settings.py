"""The product's settings, with a throwaway data folder and quick password hashing."""

import atexit
import os
import shutil
import tempfile

for name in [name for name in os.environ if name.startswith("EVRP_")]:
    del os.environ[name]
os.environ["EVRP_DATA_DIR"] = tempfile.mkdtemp(prefix="evrp-")
os.environ["EVRP_REGION_LIST_URL"] = "off"  # A test that downloads names a server of its own.
atexit.register(shutil.rmtree, os.environ["EVRP_DATA_DIR"], ignore_errors=True)

from evrpweb.settings import *  # noqa: E402, F403

SECRET_KEY = "for tests only"
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
ALLOWED_HOSTS = ["testserver", "localhost", "127.0.0.1"]
WHITENOISE_AUTOREFRESH = True  # Otherwise every test client would list all the assets first.
