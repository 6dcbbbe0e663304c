"""Dask's dashboard: serve it at no cost until somebody looks, and say how to reach it."""

import asyncio
import os
import shlex
import socket
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from typing import Any, NamedTuple, cast

from distributed import Client, LocalCluster, Scheduler
from tornado import web

from netadj.cluster.schema import LOOPBACK


class Server(NamedTuple):
    """The web server of a scheduler."""

    machine: str
    login: str  # the machine from which its Slurm job was submitted, or empty
    address: str  # on which it listens
    port: int
    scheme: str
    has_dashboard: bool  # without one it still has plain pages of workers and tasks


def offer_dashboard(cluster: LocalCluster) -> str:
    """Of a scheduler in this process. Returns what to tell the user."""
    scheduler = cast(Scheduler, cluster.scheduler)
    routes = [(r"/.*", _FirstVisit, {"scheduler": scheduler})]
    scheduler.http_application.add_application(web.Application(routes))
    return directions(server_of(scheduler))


def tell_of_their_dashboard(client: Client, say: Callable[[str], None]) -> None:
    """Of a scheduler that the user runs."""
    # One that cannot answer is refused next, with the cause.
    with suppress(Exception):
        say(directions(client.run_on_scheduler(server_of)))


def server_of(dask_scheduler: Scheduler) -> Server:
    """In the scheduler's process. Dask passes the argument by this name."""
    http: Any = dask_scheduler.http_server  # to which Dask adds where it listens
    return Server(
        machine=socket.gethostname(),
        login=os.environ.get("SLURM_SUBMIT_HOST", ""),
        address=http.address,
        port=http.port,
        scheme="https" if http.ssl_options else "http",
        has_dashboard=bool(dask_scheduler.http_application.applications),
    )


def directions(server: Server) -> str:
    everywhere = server.address in ("0.0.0.0", "::")
    address = LOOPBACK if everywhere else server.address
    if ":" in address:
        address = f"[{address}]"
    tunnel = ["ssh", "-N", "-L", f"{server.port}:{address}:{server.port}"]
    # Slurm may give one machine's name with its domain, and the machine itself without.
    if server.login.partition(".")[0] not in ("", server.machine.partition(".")[0]):
        tunnel += ["-J", server.login]
    ssh = shlex.join([*tunnel, server.machine])
    page = "status" if server.has_dashboard else "info/main/workers.html"

    def link(host: str) -> str:
        return f"{server.scheme}://{host}:{server.port}/{page}"

    if address == LOOPBACK and not everywhere:
        return f"dashboard: {link(LOOPBACK)} (from another machine, after: {ssh})"
    direct = link(server.machine if everywhere else address)
    return f"dashboard: {direct} (or {link(LOOPBACK)}, after: {ssh})"


class _FirstVisit(web.RequestHandler):
    """Gives way to the dashboard. Importing bokeh would add most of a second to every run."""

    def initialize(self, scheduler: Scheduler) -> None:
        self._scheduler = scheduler

    async def get(self) -> None:
        try:
            dashboard = await asyncio.to_thread(import_module, "distributed.dashboard.scheduler")
        except ImportError as error:
            self.set_status(501)
            self.set_header("Content-Type", "text/plain")
            self.write(f"The dashboard cannot be loaded ({error}).")
            return
        scheduler = self._scheduler
        pages = scheduler.http_application
        if self.application in pages.applications:  # or another visit came first
            pages.applications.remove(self.application)
            dashboard.connect(pages, scheduler.http_server, scheduler)
        self.redirect("/" + self.request.path.lstrip("/\\"))
