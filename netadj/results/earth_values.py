"""The a priori Earth orientation of a run, in a store of any release."""

from netadj.earth.differences import changed_nodes
from netadj.store.batches import DamagedInput, read_input
from netadj.store.objects import Store
from netadj.store.plan import Plan
from netadj.tracking.orientation import EarthValues, OrientationUnknowns


def earth_values(store: Store, plan: Plan) -> EarthValues:
    """An earlier release kept none. The installed series stands in if the batches agree with it."""
    names = plan.survey.name
    if len(plan.earth) or not len(OrientationUnknowns.among(names).place):
        return plan.earth
    try:
        for ref in plan.orbit_refs:
            if len(changed_nodes(read_input(store, ref).earth)):
                return EarthValues.none()
    except DamagedInput:
        return EarthValues.none()
    return EarthValues.in_use(names)
