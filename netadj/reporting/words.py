"""Small pieces of text. The command line uses these too, so they need no library."""

from netadj.earth.source import EarthSource


def counted(count: int, singular: str, plural: str = "") -> str:
    if count == 1:
        return f"1 {singular}"
    return f"{count:,} {plural or singular + 's'}"


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"


def duration_text(seconds: float) -> str:
    """
    >>> duration_text(32), duration_text(4096), duration_text(2**19)
    ('32 s', '1.1 h', '6.1 days')
    """
    units = {"days": 86_400, "h": 3600, "min": 60}
    unit = next((unit for unit, length in units.items() if seconds >= length), "s")
    value = seconds / units.get(unit, 1)
    return f"{value:.2g} {unit}" if value < 10 else f"{value:,.0f} {unit}"


def earth_text(table: EarthSource) -> str:
    return (
        f"{table['source']}, measured until {table['last_measured_day'] or 'no day'};"
        f" leap seconds known until {table['leap_seconds_expire']}"
    )


def misfit_text(sigma0: float, lower_bound: float) -> str:
    """What it means that sigma0 fails the global test."""
    return f"the data fit {'better' if sigma0 < lower_bound else 'worse'} than their sigmas say"
