"""What a task needs of a series' whole run, in order to solve or export one span."""

from typing import NamedTuple

from netadj.estimation.span_solution import WholeRun
from netadj.estimation.step import Step
from netadj.notes import Notes
from netadj.project.schema import Project
from netadj.project.survey import build_survey
from netadj.store.objects import Store
from netadj.store.plan import Plan
from netadj.store.settings import Settings
from netadj.survey.unknowns import station_places
from netadj.tracking.orientation import EarthValues


class SeriesRun(NamedTuple):
    project: Project
    whole: WholeRun
    earth: EarthValues

    @classmethod
    def load(cls, store: Store, last: Step) -> "SeriesRun":
        """`last` is the step that ended it."""
        settings = Settings.load(store)
        project, plan = Project.model_validate(settings.keys), Plan.load(store, settings.run)
        survey = build_survey(project, plan.survey, plan.stations, plan.covariances, Notes())
        coordinates = station_places(last.names).places
        whole = WholeRun(
            epoch=plan.epoch,
            priors=plan.survey,
            stations=plan.stations,
            covariances=plan.covariances,
            post_seismic=plan.post_seismic,
            values=last.values,
            positions=survey.values(last.values, last.frame)[coordinates],
        )
        return cls(project, whole, plan.earth)
