"""Everything public that has a docstring of its own, by the name under which users find it."""

import inspect

import netadj
import netadj.regression


def _members():
    for module in netadj, netadj.regression:
        for name in module.__all__:
            thing, title = getattr(module, name), f"{module.__name__}.{name}"
            yield title, thing
            if inspect.isclass(thing):
                for method, member in inspect.getmembers(thing, inspect.isroutine):
                    is_ours = (getattr(member, "__module__", None) or "").startswith("netadj")
                    if is_ours and not method.startswith("_") and callable(member):
                        yield f"{title}.{method}", member


PUBLIC = dict(_members())
