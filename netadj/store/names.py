"""The names of a run's objects. docs/reference/store.md says what each holds."""

SETTINGS, RESULTS = "settings", "results"


def plan_name(run: str) -> str:
    return f"{run}.plan"


def step_name(run: str, iteration: int) -> str:
    return f"{run}.step.{iteration:03}"


def budget_name(run: str) -> str:
    return f"{run}.budget"


def normals_name(run: str) -> str:
    return f"{run}.normals"
