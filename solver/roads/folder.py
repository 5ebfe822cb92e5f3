"""The data folder, which the commands on files share with the app."""

import os
from pathlib import Path

import platformdirs


def data_folder() -> Path:
    return Path(os.environ.get("EVRP_DATA_DIR") or platformdirs.user_data_dir("evrp")).expanduser().absolute()
