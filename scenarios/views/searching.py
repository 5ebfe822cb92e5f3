"""The search boxes' way of matching text."""

import re
from typing import Any

from django.db.models import Q, QuerySet


def matching(rows: QuerySet[Any], search: str, fields: tuple[str, ...] = ("key", "name")) -> QuerySet[Any]:
    """Rows with every word in one of the fields, in any letter case.

    The pattern spells out the cases, since SQLite, and PostgreSQL in the C locale, ignore case in ASCII only.
    """
    for word in search.split()[:8]:
        spellings = (sorted({letter, letter.lower(), letter.upper()}) for letter in word)
        pattern = "".join(f"(?:{'|'.join(map(re.escape, cases))})" for cases in spellings)
        rows = rows.filter(Q(*((f"{field}__regex", pattern) for field in fields), _connector=Q.OR))
    return rows
