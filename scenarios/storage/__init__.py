"""Stored rows to a solver `Scenario` and back. Each function is one transaction, with a few queries for any size."""

from scenarios.storage.reading import (
    LISTS,
    Document,
    list_dicts,
    list_name,
    load,
    matrices,
    measure_with,
    row_dict,
    settings_dict,
    snapshot,
    to_dict,
)
from scenarios.storage.writing import (
    create,
    duplicate,
    lock,
    rename_in_matrices,
    replace,
    replace_list,
    replace_matrices,
    save_row,
    setting_columns,
)

__all__ = [
    "LISTS",
    "Document",
    "create",
    "duplicate",
    "list_dicts",
    "list_name",
    "load",
    "lock",
    "matrices",
    "measure_with",
    "rename_in_matrices",
    "replace",
    "replace_list",
    "replace_matrices",
    "row_dict",
    "save_row",
    "setting_columns",
    "settings_dict",
    "snapshot",
    "to_dict",
]
