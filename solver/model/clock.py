"""Minutes after the first midnight, as people read them."""

MINUTES_PER_DAY = 1440


def clock_time(minute: float) -> str:
    """510 is "08:30" and 1950 is "08:30+1", to the nearest minute."""
    days, rest = divmod(round(minute), MINUTES_PER_DAY)
    return f"{rest // 60:02d}:{rest % 60:02d}" + (f"{days:+d}" if days else "")
