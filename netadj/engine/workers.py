"""The check, before any work, that the workers have this netadj and see the store."""

from distributed import Client

from netadj.engine.progress import Progress
from netadj.engine.tasks import Job, worker_store
from netadj.errors import NetadjError


def check_workers(client: Client, job: Job, progress: Progress) -> None:
    while not client.nthreads():
        progress.say("waiting for workers")
        try:
            client.wait_for_workers(1, timeout=60)
        except TimeoutError:
            continue
    answers = client.run(_check_worker, *job[:3], on_error="return")
    for address, answer in answers.items():
        if isinstance(answer, NetadjError):
            raise answer
        if isinstance(answer, Exception) and not isinstance(answer, OSError):
            cause = f"the worker {address} cannot run netadj ({answer})"
            raise NetadjError(f"{cause}; install the same version everywhere")


def _check_worker(url: str, token: str, code: str) -> None:
    worker_store(url, token, code)
