"""Small pieces of text. The command line uses these too, so they need no library."""

from netadj.earth.source import EarthSource


def counted(count: int, singular: str, plural: str = "") -> str:
    if count == 1:
        return f"1 {singular}"
    return f"{count:,} {plural or singular + 's'}"


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"


def earth_text(table: EarthSource) -> str:
    return (
        f"{table['source']}, measured until {table['last_measured_day'] or 'no day'};"
        f" leap seconds known until {table['leap_seconds_expire']}"
    )
