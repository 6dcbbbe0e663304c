"""The ILRS's files about its stations. They lie on its own site, and not below EDC's pub/slr."""

import re
from collections.abc import Callable, Iterator
from datetime import date
from functools import partial
from typing import NamedTuple, TypeVar
from urllib.parse import urlsplit

from netadj.errors import InputError, NetadjError
from netadj.prepare.archive.products import Product, saturday_of
from netadj.prepare.archive.shelf import PACKING, Shelf
from netadj.prepare.archive.web import RefusedError, UnsoundError, name_in

ILRS = "https://ilrs.gsfc.nasa.gov"
EDC_DOCUMENTS = "https://edc.dgfi.tum.de/media/docs"
ITRF = "https://itrf.ign.fr/ftp/pub/itrf/itrf2020"

# Of the ILRS's site, those that link to the current releases.
_PAGES = ("network/site_information/index.html", "science/dataAnalysisResources/index.html")
# Of a mirror. The first three are where NASA's archive has them.
_MIRROR_FOLDERS = ("/products/resource", "/slrecc", "/slrocc", "/stations", "")
_RELEASE = r"\d{4}[.-]?\d\d[.-]?\d\d|\d{6}"

Answer = TypeVar("Answer")


class _StationFile(NamedTuple):
    title: str
    stem: str  # a pattern for its name
    plain_name: str  # without a release
    known: tuple[str, ...]  # addresses of a release, for when no page names a newer one
    loss: str  # what follows without it

    @property
    def named(self) -> re.Pattern[str]:
        return re.compile(rf"(?:{self.stem})\.snx{PACKING}", re.IGNORECASE)


_POSITIONS = _StationFile(
    "SLRF2020",
    rf"SLRF2020(_POS[+_]VEL)?(_20\d\d\.0)?(_({_RELEASE}))?",
    "SLRF2020_POS+VEL.snx",
    (
        "{ilrs}/docs/2026/SLRF2020_POS%2BVEL_2026.02.05.snx",
        "{edc}/SLRF2020_POS+VEL_2026.02.05.snx",
    ),
    "stations are located from their ranges",
)
_OTHERS = (
    _StationFile(
        "the eccentricities",
        r"slrecc\.\d{6}\.ILRS\.(une|xyz)|ecc_(une|xyz)",
        "ecc_xyz.snx",
        ("{ilrs}/docs/2026/slrecc.260527.ILRS.une.snx", "{edc}/slrecc.260527.ILRS.une.snx"),
        "a marker is taken to be at its telescope",
    ),
    _StationFile(
        "the Data Handling File",
        rf"ILRS_Data_Handling_File(_({_RELEASE}))?",
        "ILRS_Data_Handling_File.snx",
        ("{ilrs}/docs/2026/ILRS_Data_Handling_File_20260527.snx",),
        "the stations' known biases are not applied",
    ),
    _StationFile(
        "the post-seismic model",
        r"ITRF2020(-u\d{4})?-psd-slr",
        "ITRF2020-psd-slr.snx",
        ("{itrf}/ITRF2020-psd-slr.snx",),
        "the a priori coordinates of stations near past earthquakes may be decimetres off",
    ),
)


class StationFiles:
    """An adjustment can do without any of them, so one that cannot be had is only warned of."""

    def __init__(self, url: str, is_mirror: bool, shelf: Shelf) -> None:
        self._url = url
        self._offers = self._in_mirror if is_mirror else self._at_home
        self._shelf = shelf
        self._silent_hosts: set[str] = set()
        self._cause: str | None = None  # of the last failure

    def fetch(self, days: list[date]) -> None:
        if not self._get(_POSITIONS):
            weekly = self._get_weekly_solutions(days)
            instead = "the weekly solutions give the a priori coordinates"
            self._lacks(_POSITIONS._replace(loss=instead) if weekly else _POSITIONS)
        for file in _OTHERS:
            if not self._get(file):
                self._lacks(file)

    def _get(self, file: _StationFile) -> bool:
        self._cause = None
        if self._shelf.has(file.named):
            return True
        return any(self._try(url, partial(self._shelf.get, url)) for url in self._offers(file))

    def _get_weekly_solutions(self, days: list[date]) -> bool:
        root = f"{self._url}/products/pos+eop"
        guesses = tuple(f"ilrsa.v{version}" for version in (81, 80, 170, 135))
        product = Product("pos+eop", "snx", r"\d{1,3}", (root + "/weekly/{year}",), guesses)
        saturdays = sorted(set(map(saturday_of, days)))
        found = [self._try(root, partial(product.fetch, day, self._shelf)) for day in saturdays]
        return any(found)

    def _lacks(self, file: _StationFile) -> None:
        self._shelf.lacks(file.plain_name)
        cause = f" ({self._cause})" if self._cause else ""
        self._shelf.fetched.warnings.append(
            f"{file.title} could not be had{cause}, so {file.loss};"
            f" save {file.plain_name} in {self._shelf.folder}"
        )

    def _in_mirror(self, file: _StationFile) -> Iterator[str]:
        folders = [self._url + folder for folder in _MIRROR_FOLDERS]
        urls = []
        for folder in folders:
            names = self._try(folder, partial(self._shelf.web.listed, folder, file.named))
            urls += [f"{folder}/{name}" for name in names or ()]
        yield from _newest_first(urls)
        yield from (f"{folder}/{file.plain_name}" for folder in folders)

    def _at_home(self, file: _StationFile) -> Iterator[str]:
        urls = [url.format(ilrs=ILRS, edc=EDC_DOCUMENTS, itrf=ITRF) for url in file.known]
        for page in _PAGES:
            links = partial(self._shelf.web.linked, f"{ILRS}/{page}", file.named)
            urls += self._try(ILRS, links) or ()
        yield from _newest_first(urls)

    def _try(self, url: str, ask: Callable[[], Answer]) -> Answer | None:
        """A host that has failed to answer is not waited for again."""
        host = urlsplit(url).netloc
        if host in self._silent_hosts:
            self._cause = self._cause or f"{host} does not answer"
            return None
        try:
            return ask()
        except NetadjError as error:
            self._cause = str(error)
            if not isinstance(error, RefusedError | UnsoundError | InputError):
                self._silent_hosts.add(host)
            return None


def _newest_first(urls: list[str]) -> list[str]:
    """Of one release, eccentricities in up, north and east go first: the ILRS advises them."""

    def rank(url: str) -> tuple[str, bool]:
        name = name_in(url)
        release = re.findall(rf"(?<=[_.])(?:{_RELEASE})(?=\.)", name)
        digits = re.sub(r"\D", "", release[-1]) if release else ""
        return digits[-6:], "une" in name.lower()

    return sorted(dict.fromkeys(urls), key=rank, reverse=True)
