"""The one mechanism for unknowns: their scopes and roles decide the columns of each segment.

The units beside this module register their unknowns and describe their columns. This one puts both
in the regression's order, and knows no kind of unknown apart from another.

An unknown's *place* counts the estimated ones of all segments, then those of all passes, and then
the batch's survey. One that is not estimated and not the survey's has the place NOWHERE.
"""

from typing import NamedTuple

import numpy as np

from netadj.arrays import NOWHERE, Array, Bools, Floats, Ints, offsets
from netadj.regression.scope import Scope
from netadj.regression.structure import Structure, build_structure
from netadj.regression.substitution import Covariances
from netadj.survey.roles import Role
from netadj.tracking.batch import Batch
from netadj.tracking.tables import ON_GROUND
from netadj.tracking.unknowns import error_terms, orbits, stations, targets
from netadj.tracking.unknowns.register import ColumnGroup, LocalUnknowns, Register

_NO_COLUMN = len(Scope)  # in place of a scope, so that such columns are sorted to the end


class Design(NamedTuple):
    """How the blocks of the regression are made from the partial derivatives."""

    structure: Structure
    # By column of all segments, as in `ColumnGroup`.
    partial: Ints
    factor: Floats
    event: Ints


class Places(NamedTuple):
    """Of the unknowns of each unit that has local ones."""

    term: Ints  # (segments, slots)
    orbit: Ints  # (orbits, slots)
    target: Ints  # (events, 3)
    path: Ints  # (passes, 4)


class Narrow(NamedTuple):
    """The considered unknowns of segments, tracks and passes, in the order that they would have if
    they were estimated."""

    owner: Ints  # the pass of each
    sigma: Floats
    places: Places  # among these


class Layout(NamedTuple):
    design: Design
    # By local unknown that is estimated.
    mean: Floats
    weight: Floats  # one over the prior's sigma
    owner: Ints  # its pass
    places: Places
    narrow: Narrow

    @property
    def structure(self) -> Structure:
        return self.design.structure

    def is_local(self, places: Ints) -> Bools:
        return (places != NOWHERE) & (places < len(self.mean))

    def coefficients(self, batch: Batch, local: Floats, survey: Floats) -> Floats:
        """(segments, slots): the value of each error term."""
        return _values_at(self.places.term, local, survey, batch.segments.value)

    def orbit_values(self, batch: Batch, local: Floats, survey: Floats) -> Floats:
        """(orbits, slots): the six corrections of each state, and then the values of its forces."""
        return _values_at(self.places.orbit, local, survey, batch.a_priori_orbit_values())

    def orbit_covariances(self, batch: Batch, covariances: Covariances) -> Floats:
        """(orbits, slots, slots). If a force is the survey's, the joints must be given."""
        if not len(covariances.joints):
            return covariances.among(self.places.orbit)
        structure, rows = self.structure, batch.partial_rows
        blocks = np.zeros((len(batch.orbits), batch.orbit_width, batch.orbit_width))
        # Any segment that observes an orbit, or observes from it, has columns for all its unknowns.
        for of_segment, partials in (
            (batch.segment_orbit, rows.orbit),
            (batch.segment_host, rows.host),
        ):
            for orbit, segment in zip(*np.unique(of_segment, return_index=True), strict=True):
                if orbit == ON_GROUND:
                    continue
                first, end = structure.column_start[segment : segment + 2]
                columns = self.design.partial[first:end]
                joint = covariances.joints[structure.triangle_start[segment] :][: len(columns) ** 2]
                picks = (partials[:, None] == columns).astype(float)
                blocks[orbit] = picks @ joint.reshape(len(columns), -1) @ picks.T
        return blocks


def lay_out(batch: Batch, *, considered: bool = False, force_errors: int = 0) -> Layout:
    """For an error budget, what is `considered` gets columns too, as more unknowns of the survey:
    first so many errors of the forces, and then the narrow unknowns."""
    register = Register(len(batch.survey) + force_errors)
    # Stored reductions have their unknowns and columns in these two orders. Add to the ends.
    numbers = Places(
        orbit=orbits.register_orbits(batch, register),
        target=targets.register_targets(batch, register),
        term=error_terms.register_terms(batch, register),
        path=targets.register_paths(batch, register),
    )
    groups = [
        error_terms.term_columns(batch, numbers.term),
        orbits.observed_orbit_columns(batch, numbers.orbit),
        stations.position_columns(batch),
        orbits.host_orbit_columns(batch, numbers.orbit),
        orbits.force_error_columns(batch, force_errors),
        targets.target_columns(batch, numbers.target),
        stations.velocity_columns(batch),
        targets.path_columns(batch, numbers.path),
    ]
    return _arrange(batch, register, numbers, groups, considered)


class _Ranked(NamedTuple):
    """The local unknowns of one role: those of segments first, and each by its owner."""

    numbers: Ints
    unknowns: LocalUnknowns
    of_pass: Ints


def _ranked(batch: Batch, register: Register, local: LocalUnknowns, role: Role) -> _Ranked:
    chosen = np.flatnonzero(local.role == role)
    chosen = chosen[np.lexsort((local.owner[chosen], local.scope[chosen]))]
    unknowns = local.take(chosen)
    of_pass = unknowns.owner.copy()
    of_segments = unknowns.scope == Scope.SEGMENT
    of_pass[of_segments] = batch.segment_pass[unknowns.owner[of_segments]]
    return _Ranked(register.survey_size + chosen, unknowns, of_pass)


def _arrange(
    batch: Batch, register: Register, numbers: Places, groups: list[ColumnGroup], considered: bool
) -> Layout:
    local = register.local_unknowns()
    survey = np.arange(register.survey_size)
    estimated = _ranked(batch, register, local, Role.ESTIMATED)
    narrow = _ranked(batch, register, local, Role.CONSIDERED)

    # These tables go by number. The number NOWHERE picks their last entry.
    size = len(survey) + len(local) + 1
    place = _ranks(np.append(estimated.numbers, survey), size)
    narrow_place = _ranks(narrow.numbers, size)
    shared = np.append(survey, narrow.numbers) if considered else survey
    scope = np.full(size, _NO_COLUMN, np.int8)
    scope[shared] = Scope.SURVEY
    scope[estimated.numbers] = estimated.unknowns.scope

    # A column names its unknown by a count within the survey, or within the pass.
    index = _ranks(shared, size)
    in_pass = estimated.unknowns.scope == Scope.PASS
    of_pass = estimated.of_pass[in_pass]
    pass_sizes = np.bincount(of_pass, minlength=len(batch))
    index[estimated.numbers[in_pass]] = np.arange(len(of_pass)) - offsets(pass_sizes)[of_pass]

    return Layout(
        design=_design(batch, groups, scope, index, pass_sizes),
        mean=estimated.unknowns.mean,
        weight=1 / estimated.unknowns.sigma,
        owner=estimated.of_pass,
        places=Places(*(place[each] for each in numbers)),
        narrow=Narrow(
            narrow.of_pass, narrow.unknowns.sigma, Places(*(narrow_place[each] for each in numbers))
        ),
    )


def _design(
    batch: Batch, groups: list[ColumnGroup], scope: Array, index: Ints, pass_sizes: Ints
) -> Design:
    """`scope` and `index` are by the number of an unknown."""
    groups = [group for group in groups if (group.unknown != NOWHERE).any()]
    unknown = np.hstack([group.unknown for group in groups])
    partial = np.hstack([np.broadcast_to(group.partial, group.unknown.shape) for group in groups])
    factor = np.hstack([np.broadcast_to(group.factor, group.unknown.shape) for group in groups])
    event = np.hstack([np.broadcast_to(group.event, group.unknown.shape) for group in groups])

    # Each segment's columns in the order of their scopes, as flat places in those four.
    column_scope, width = scope[unknown], unknown.shape[1]
    order = (
        np.argsort(column_scope, axis=1, kind="stable") + width * np.arange(len(unknown))[:, None]
    )
    order = order[column_scope.take(order) != _NO_COLUMN]
    structure = build_structure(
        batch.segment_start,
        batch.row_start,
        pass_sizes,
        offsets((column_scope != _NO_COLUMN).sum(axis=1)),
        column_scope.take(order).astype(np.int64),
        index[unknown.take(order)],
    )
    return Design(structure, partial.take(order), factor.take(order), event.take(order))


def _ranks(numbers: Ints, size: int) -> Ints:
    """By number, where it stands among these, or NOWHERE."""
    ranks = np.full(size, NOWHERE)
    ranks[numbers] = np.arange(len(numbers))
    return ranks


def _values_at(places: Ints, local: Floats, survey: Floats, a_priori: Floats) -> Floats:
    return np.where(places == NOWHERE, a_priori, np.concatenate([local, survey])[places])
