"""Each word of SINEX does, for each use of a file, what the vocabulary says."""

from functools import cache

import numpy as np
import pytest

from netadj.analysis.coordinates import read_coordinates
from netadj.earth.time import parse_time
from netadj.engine.planning.from_sinex import read_sinex_normals
from netadj.formats.sinex import vocabulary as words
from netadj.formats.sinex.stations import read_sinex
from netadj.formats.sinex.system import read_sinex_system
from netadj.formats.sinex.vocabulary import Use, vocabulary_for
from netadj.ingest.covariances import prior_covariances
from netadj.ingest.stations import Catalogue
from netadj.notes import Notes
from netadj.project.rules import Rules
from netadj.project.schema import Project
from tests.formats import made_up_sinex as made
from tests.formats.made_up_sinex import OPEN, Estimate, span, term, velocities
from tests.formats.vocabularies import assert_treated_as_listed, assert_unsupported_are_documented

NOW = parse_time("2024-06-01")
RULES = Rules(Project())
PLAIN = made.coordinates()
FIGURES = {words.OBSERVATIONS: 1003, words.UNKNOWNS: 3, words.SQUARES: 1012}
COVARIANCE = "SOLUTION/MATRIX_ESTIMATE L COVA"
MATRIX = "SOLUTION/NORMAL_EQUATION_MATRIX L"


def whole(estimates=PLAIN, figures=FIGURES, blocks=None, header=made.HEADER):
    """A file that serves every use."""
    every = {
        "SITE/ID": [made.site()],
        COVARIANCE: made.diagonal(each.sigma**2 for each in estimates),
        **made.statistics(figures),
        **made.normal_blocks(estimates),
    }
    return made.sinex(estimates, every | (blocks or {}), header)


CLEAN = whole()


def block(name, *records, **others):
    return whole(**others), whole(blocks={name: records} | others.pop("blocks", {}), **others)


def edited(old, new, text=CLEAN):
    assert old in text
    return text, text.replace(old, new)


def header(old, new):
    first, rest = CLEAN.split("\n", 1)
    return CLEAN, f"{edited(old, new, first)[1]}\n{rest}"


def figure(label, value, before):
    return whole(figures=before), whole(figures=before | {label: value})


def with_parameters(*added):
    return CLEAN, whole([*PLAIN, *added])


def other_normals(name):
    if words.SYNONYMS.get(name, name) == words.NORMAL_VECTOR:
        blocks = {words.NORMAL_VECTOR: [], name: [" 1 5.0", " 2 0.0", " 3 0.0"]}
    else:
        blocks = {MATRIX: [], f"{name} L": made.diagonal([2e6] * 3)}
    return CLEAN, whole(blocks=blocks)


def swapped_estimates():
    bare = whole(blocks={words.NORMAL_VECTOR: [" 1 5.0", " 2 0.0", " 3 0.0"]})
    bare = bare.replace("1     1  1.00000000000000E-06", "1     1  1.10000000000000E-06")
    return bare, bare.replace("STAX", "STA_", 1).replace("STAY", "STAX", 1).replace("STA_", "STAY")


def moved(kind):
    return CLEAN, whole(
        [e._replace(value=e.value + 1, sigma=1) if e.type == kind else e for e in PLAIN]
    )


def with_discontinuity(kind):
    """Without it, the first solution has no data at the time, and the second is nearer."""
    second = "ALFA  A    2"
    spans = [span(end="20:001:00000"), span("24:200:00000", key=second)]
    breaks = [span(OPEN, "24:199:00000", tail=kind), span("24:199:00000", key=second, tail=kind)]
    return made.sinex(
        PLAIN + made.coordinates(made.PLACE + 1, key=second),
        {words.EPOCHS: spans, words.DISCONTINUITY: breaks if kind else []},
    )


def of_terms():
    def daily(kind, unit, day=1, second=43200):
        return Estimate(kind, 0.1, unit, f"24:{day:03}:{second:05}", "---- --    1")

    listed = {"LOD": with_parameters(daily("LOD", "ms"))}
    for kind in "XPO", "YPO":
        pole = daily(kind, "mas")
        listed[kind] = with_parameters(pole)
        listed[f"{kind}R"] = whole([*PLAIN, pole]), whole([*PLAIN, pole, daily(f"{kind}R", "ma/d")])
    for kind in "UT", "UT1":
        listed[kind] = with_parameters(daily(kind, "ms", 1, 0), daily(kind, "ms", 2, 0))
    bias = Estimate("RBIAS", 0.1, key="ALFA 51    1")
    dates = span("24:001:00000", "24:008:00000", bias.key)
    listed[words.BIAS_EPOCHS] = (
        whole([*PLAIN, bias], blocks={words.BIAS_EPOCHS: [dates]}),
        whole([*PLAIN, bias], blocks={words.BIAS_EPOCHS: [dates.replace("008", "009")]}),
    )
    return listed | {"TBIAS": with_parameters(bias._replace(type="TBIAS", unit="ms"))}


def cases(use):
    """By word, a file and the same with that word changed."""
    quaking, scaled = PLAIN + term(), FIGURES | {words.SQUARES: 12.001}
    eccentric = whole(blocks={words.ECCENTRICITY: [span(tail="UNE 1.0 2.0 3.0")]})
    two_solutions = use in (Use.STATIONS, Use.COMPARISON)
    broken = whole(blocks={words.DISCONTINUITY: [span(tail="P")]})
    listed = {
        "version": header("2.02", "3.00"),
        "file agency": header("TST", "IGN"),
        "creation time": header("24:100", "25:100"),
        "data agency": header("DAT", "IGN"),
        "data start": header("24:001", "23:001"),
        "data end": header("24:099", "24:098"),
        "technique": header(" L ", " P "),
        "number of estimates": header("00003", "    3"),
        "tightest constraint": header(" 2 S", " 0 S"),
        "solution contents": header(" 2 S", " 2 S E"),
        words.COMMENT: block(words.COMMENT, " STATION NAME ALFA Alpha"),
        words.REFERENCE: block(
            words.REFERENCE,
            " SOFTWARE netadj",
            estimates=quaking,
            figures={words.VARIANCE_FACTOR: 1e-4},
        ),
        words.SITE_ID: edited("12345S001", "12345S002"),
        words.EPOCHS: edited("10:001:00000", "11:001:00000"),
        words.ESTIMATE: swapped_estimates(),
        words.DISCONTINUITY: (
            (with_discontinuity(""), with_discontinuity("P")) if two_solutions else (CLEAN, broken)
        ),
        words.DISCONTINUITY_KIND: (
            (with_discontinuity("P"), with_discontinuity("V"))
            if two_solutions
            else edited(" P\n", " V\n", broken)
        ),
        words.ECCENTRICITY: (CLEAN, eccentric),
        words.ECCENTRICITY_AXES: edited("UNE", "XYZ", eccentric),
        words.MATRIX_ESTIMATE: block(COVARIANCE, *made.diagonal([1.1e-6] * 3)),
        words.MATRIX_APRIORI: block("SOLUTION/MATRIX_APRIORI L COVA", *made.diagonal([1] * 3)),
        words.MATRIX_KIND: edited("L COVA", "L CORR"),
        "matrix triangle": edited("L COVA", "U COVA"),
        words.APRIORI: block(
            words.APRIORI, *made.normal_blocks(made.coordinates(made.PLACE + 1))[words.APRIORI]
        ),
        words.STATISTICS: (CLEAN, whole(figures={})),
        words.OBSERVATIONS: figure(words.OBSERVATIONS, 900, FIGURES),
        words.UNKNOWNS: figure(words.UNKNOWNS, 9, FIGURES),
        words.SQUARES: figure(words.SQUARES, 900, FIGURES),
        words.FREEDOM: figure(words.FREEDOM, 1000, {words.SQUARES: 1012}),
        words.RESIDUAL_SQUARES: figure(words.RESIDUAL_SQUARES, 1000, {words.FREEDOM: 1000}),
        words.VARIANCE_FACTOR: figure(words.VARIANCE_FACTOR, 1e-4, {}),
        words.PHASE_SIGMA: figure(words.PHASE_SIGMA, 0.002, scaled),
        words.CODE_SIGMA: figure(words.CODE_SIGMA, 0.002, scaled),
        words.LENGTH_UNIT: (CLEAN, whole(made.coordinates(unit="mm"))),
        words.VELOCITY_UNIT: (whole(PLAIN + velocities()), whole(PLAIN + velocities(unit="mm/y"))),
        words.DECAY_UNIT: (whole(quaking), whole(PLAIN + term(unit="d"))),
        words.CONSTRAINT: (CLEAN, whole(made.coordinates(constraint="3"))),
        "MODEL/RANGE_BIAS": block("MODEL/RANGE_BIAS", span(key="ALFA -- ----", tail="R 5.0 mm")),
        "MODEL/TIME_BIAS": block("MODEL/TIME_BIAS", span(key="ALFA -- ----", tail="T 5.0 us")),
        "MODEL/TARGET_SIGNATURE_GEOMETRY": block(
            "MODEL/TARGET_SIGNATURE_GEOMETRY", span(key="ALFA 51 ----", tail="0.245")
        ),
        "SOLUTION/DATA_HANDLING": block(
            "SOLUTION/DATA_HANDLING", span(key="ALFA -- ----", tail="X")
        ),
    }
    for name in words.NORMAL_VECTOR, words.NORMAL_MATRIX, *words.SYNONYMS:
        listed[name] = other_normals(name)
    for name in "SAMPLING INTERVAL (SECONDS)", "WRMS OF POSTFIT RESIDUALS":
        listed[name] = figure(name, 30, FIGURES)
    listed |= {kind: moved(kind) for kind in words.POSITION_TYPES}
    listed |= {kind: with_parameters(*velocities()) for kind in words.VELOCITY_TYPES}
    listed |= {kind: with_parameters(*term(kind[1:])) for kind in words.POST_SEISMIC_TYPES}
    listed |= {kind: with_parameters(Estimate(f"{kind}X", 0.1)) for kind in words.SEASONAL_TYPES}
    listed |= of_terms()
    for name in vocabulary_for(use).words.keys() - listed.keys():
        if "/" in name:
            listed[name] = block(name, " any text")
        elif len(name) <= 6:
            listed[name] = with_parameters(Estimate(name, 0.1))
    return listed


def for_stations(path, notes):
    catalogue = Catalogue([path], RULES, notes)
    markers = {name: catalogue.marker(name, NOW) for name in catalogue.with_coordinates()}
    placement = catalogue.placement("ALFA", "", NOW, NOW, notes)
    models = read_sinex(path, Notes()).models  # whose words have a table of their own
    return [(k, m.at(NOW), m.sigma, m.name, m.data) for k, m in markers.items()], placement, models


def for_comparison(path, notes):
    side = read_coordinates(path, [], notes)
    markers = side.in_force(side.stations, NOW, notes)
    return side.stations, [(each.at(NOW), each.sigma, each.name, each.data) for each in markers]


READERS = {
    Use.STATIONS: for_stations,
    Use.COMPARISON: for_comparison,
    Use.COVARIANCE: lambda path, notes: prior_covariances([path], notes),
    Use.NORMALS: read_sinex_normals,
}


@pytest.mark.parametrize("use", READERS, ids=lambda use: use.value)
def test_each_word_is_treated_as_listed(save, use):
    @cache
    def read(text):
        notes = Notes()
        with np.printoptions(precision=17):
            return repr(READERS[use](save(text), notes)), set(notes.causes())

    vocabulary, listed = vocabulary_for(use), cases(use)
    assert listed.keys() == vocabulary.words.keys()
    assert read(CLEAN)[1] == set()
    for name, texts in listed.items():
        (before, known), (after, remarks) = map(read, texts)
        assert texts[0] != texts[1], name
        try:
            assert_treated_as_listed(
                vocabulary, name, result_changed=before != after, remarks=remarks - known
            )
        except AssertionError as error:
            raise AssertionError(f"{name}: {remarks - known}") from error


@pytest.mark.parametrize("use", READERS, ids=lambda use: use.value)
def test_unknown_words_are_named(save, notes, use):
    text = whole([*PLAIN, Estimate("ODDITY", 1)], blocks={"SITE/ODDITIES": [" any text"]})
    READERS[use](save(text), notes)
    assert len(notes.causes()) == 2
    assert all(name in " ".join(notes.causes()) for name in ("ODDITY", "SITE/ODDITIES"))


def test_an_unknown_statistic_or_discontinuity_is_named(save, notes):
    path = save(whole(figures={"ODD FIGURE": 2}, blocks={words.DISCONTINUITY: [span(tail="E")]}))
    assert not read_sinex_system(path, notes).statistics
    assert not len(read_sinex(path, notes).discontinuities)
    assert notes.causes() == [
        "SINEX 'ODD FIGURE' is unknown, and was ignored",
        "SINEX discontinuity kind = 'E' is unsupported, and was ignored",
    ]


def test_the_docs_list_what_is_unsupported():
    """For `combine`, that is every type of parameter that it does not stack."""
    for use in Use.STATIONS, Use.COVARIANCE, Use.COMPARISON:
        assert_unsupported_are_documented(vocabulary_for(use), "sinex.md")


def test_real_files_give_no_noise(data, notes):
    for name in "formats/ITRF2020-psd-gnss.snx", "igs/reference/igs19P20342_all_coordOnly.snx.gz":
        read_sinex(data / name, notes)
    prior_covariances([data / "formats/STR1AUSPOS.SNX"], notes)
    assert notes.causes() == []
