"""The Earth's orientation as the command has read it, so that no worker takes its own."""

from netadj.earth.orientation import Orientation, Series
from netadj.store.objects import Store


def save_series(store: Store, name: str, series: Series, leap_days: list[int]) -> None:
    facts = {key: value for key, value in vars(series).items() if key != "days"}
    store.write(name, {"days": series.days._asdict()}, {"series": facts, "leaps": leap_days}, "")


def load_series(store: Store, name: str) -> tuple[Series, list[int]]:
    """With the days, as MJD, of the leap seconds that the command knows."""
    tables, facts, _ = store.read(name)
    return Series(days=Orientation(**tables["days"]), **facts["series"]), facts["leaps"]
