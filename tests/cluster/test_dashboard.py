"""The dashboard's address, and the pages that it leads to."""

import pytest

from netadj.cluster.dashboard import Server, directions

SERVER = Server("node7", "", "127.0.0.1", 4711, "http", has_dashboard=True)
TUNNEL = "ssh -N -L 4711:127.0.0.1:4711"
PAGE = "http://127.0.0.1:4711/status"


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, f"{PAGE} (from another machine, after: {TUNNEL} node7)"),
        ({"login": "node7.example.org"}, f"{TUNNEL} node7)"),
        ({"login": "login1"}, f"{TUNNEL} -J login1 node7)"),
        ({"machine": "a; b"}, f"{TUNNEL} 'a; b')"),
        ({"address": "0.0.0.0"}, f"http://node7:4711/status (or {PAGE}, after: {TUNNEL} node7)"),
        ({"address": "fd00::7"}, "-L '4711:[fd00::7]:4711' node7)"),
        ({"has_dashboard": False}, "http://127.0.0.1:4711/info/main/workers.html"),
    ],
)
def test_directions(changes, expected):
    assert expected in directions(SERVER._replace(**changes))


VISIT = """if True:
    import re, sys
    from concurrent.futures import ThreadPoolExecutor
    from urllib.request import urlopen
    from netadj.cluster.connect import Where, connect
    said = []
    with connect(Where(workers=1), said.append) as client:
        assert not sys.modules.get("bokeh"), "it is imported before anybody looks"
        link = re.search(r"http://127.0.0.1:\\S+", said[0])[0]
        pages = ThreadPoolExecutor().map(lambda _: urlopen(link).read().decode(), range(2))
        print(*said, *pages, client.submit(abs, -7).result())
"""


@pytest.mark.slow
def test_the_first_visit_loads_the_dashboard(host):
    out = host.run("python", "-c", VISIT).out
    assert out.count("Bokeh.embed.embed_items(") == 2
    assert out.endswith(" 7\n")
