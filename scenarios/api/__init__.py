"""The REST API. It is a thin caller of `access`, `storage` and `jobs`, as the pages are."""
