"""Let the theme's search work in pages that are opened from a folder.

A browser starts no Web Worker from a file: address, and the theme would mend that with a script
from the network. A worker may be started from a blob, though, so each page carries the worker's
source as a string.
"""

import json
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.plugins import event_priority

# The theme adds its own script unless one has "iframe-worker" in its name.
_SCRIPT = "assets/instead-of-iframe-worker.js"
_TEMPLATE = """\
if (location.protocol === "file:") {
  const source = new Blob([%s], { type: "text/javascript" });
  window.Worker = class extends Worker {
    constructor() {
      super(URL.createObjectURL(source));
    }
  };
}
"""


@event_priority(100)  # before the theme's plugin `offline`
def on_config(config: MkDocsConfig) -> None:
    config.extra["polyfills"] = [_SCRIPT]


def on_post_build(config: MkDocsConfig) -> None:
    site = Path(config.site_dir)
    (worker,) = site.glob("assets/javascripts/workers/search.*.min.js")
    source = json.dumps(worker.read_text(encoding="utf-8"))
    (site / _SCRIPT).write_text(_TEMPLATE % source, encoding="utf-8")
