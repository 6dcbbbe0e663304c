"""Call Orekit in another process, because a JVM takes over signals and cannot be stopped."""

from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from multiprocessing import get_context


def _call(module, name, *arguments):
    try:
        return getattr(import_module(module), name)(*arguments)
    except Exception as error:  # Java's exceptions cannot leave their process
        raise RuntimeError(str(error)) from None


def calls_into(module):
    """For a fixture: a function that takes the name of one of the module's, and its arguments."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        yield lambda *arguments: pool.submit(_call, module, *arguments).result()
