"""Database constraints: the last line of defence behind the solver's validation. A null passes each of them."""

from collections.abc import Sequence

from django.db.models import CheckConstraint, F, Q

_INFINITY = 1e300  # PostgreSQL sorts NaN above every number, so an upper bound refuses it too.


def check(name: str, condition: Q, message: str) -> CheckConstraint:
    return CheckConstraint(condition=condition, name=f"%(class)s_{name}", violation_error_message=message)


def between(field: str, least: float, most: float) -> CheckConstraint:
    condition = Q(**{f"{field}__gte": least, f"{field}__lte": most})
    return check(f"{field}_range", condition, f"{field} must be from {least} to {most}.")


def not_negative(*fields: str) -> list[CheckConstraint]:
    return [
        check(f"{field}_range", Q(**{f"{field}__gte": 0, f"{field}__lt": _INFINITY}), f"{field} cannot be negative.")
        for field in fields
    ]


def all_not_negative(name: str, *fields: str) -> CheckConstraint:
    """One constraint for many fields, since SQLite copies a whole table for each one that is added to it."""
    bounds = {f"{field}__{test}": bound for field in fields for test, bound in (("gte", 0), ("lt", _INFINITY))}
    return check(name, Q(**bounds), f"None of {', '.join(fields)} can be negative.")


def positive(field: str) -> CheckConstraint:
    return check(f"{field}_range", Q(**{f"{field}__gt": 0, f"{field}__lt": _INFINITY}), f"{field} must be above 0.")


def in_order(first: str, second: str) -> CheckConstraint:
    return check(f"{first}_{second}", Q(**{f"{first}__lte": F(second)}), f"{second} cannot be less than {first}.")


def together(first: str, second: str) -> CheckConstraint:
    both = Q(**{f"{first}__isnull": False, f"{second}__isnull": False})
    neither = Q(**{f"{first}__isnull": True, f"{second}__isnull": True})
    return check(f"{first}_with_{second}", both | neither, f"Give both {first} and {second}, or neither.")


def one_of(field: str, values: Sequence[str]) -> CheckConstraint:
    return check(f"{field}_known", Q(**{f"{field}__in": values}), f"{field} must be one of {', '.join(values)}.")
