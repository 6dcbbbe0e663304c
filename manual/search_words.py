"""Keep articles out of what is searched for.

The theme takes each word of a query as the beginning of a word. So the "a" of "a priori" would find
every heading that has a word in a, and those would outrank the one that was meant.
"""

from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig

_SCRIPT = "assets/search-words.js"
# Of the theme's messages to its search worker, only a query has text as its data.
_SOURCE = r"""{
  const post = Worker.prototype.postMessage;
  Worker.prototype.postMessage = function (message, ...rest) {
    if (typeof message?.data === "string") {
      message = { ...message, data: message.data.replace(/(?<!\S)(an?|the)\s+(?=\S)/gi, "") };
    }
    post.call(this, message, ...rest);
  };
}
"""


def on_config(config: MkDocsConfig) -> None:
    config.extra_javascript.append(_SCRIPT)


def on_post_build(config: MkDocsConfig) -> None:
    (Path(config.site_dir) / _SCRIPT).write_text(_SOURCE, encoding="utf-8")
