"""Bring into the manual the files outside docs/ that its pages link to.

A page links to such a file by its relative path, which works in the repository. In the built manual
the link leads below repository/, to a page that shows the file, or to a copy of it.
"""

import os
import posixpath
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files, InclusionLevel

_FOLDER = "repository"
_COPIED = {".ipynb", ".png", ".svg"}
_LANGUAGES = {".py": "python", ".toml": "toml", ".sbatch": "bash", ".yaml": "yaml", ".cff": "yaml"}
# Code comes first, so that what looks like a link in it is passed over.
_CODE_OR_LINK = re.compile(
    r"(?P<ticks>`+)(?s:.*?)(?P=ticks)|\]\((?![a-z]+:)(?P<path>[^)#\s]+)(?P<anchor>#[^)\s]*)?\)"
)
_UNSEARCHED = "---\nsearch:\n  exclude: true\nhide: [navigation, toc]\n---\n"


def on_files(files: Files, *, config: MkDocsConfig) -> None:
    outside = _Outside(files, config)
    for page in files.documentation_pages():
        source = Path(config.docs_dir, page.src_uri)
        page.content_string = outside.relinked(page.content_string, source.parent, page.src_uri)


class _Outside:
    def __init__(self, files: Files, config: MkDocsConfig) -> None:
        self._files, self._config = files, config
        self._docs = Path(config.docs_dir)
        self._root = Path(config.config_file_path).parent
        self._added: set[Path] = set()

    def relinked(self, markdown: str, folder: Path, page: str) -> str:
        """The text of `page`, whose links begin at `folder`, with links within the manual."""

        def relink(found: re.Match[str]) -> str:
            if not found["path"]:
                return found[0]
            target = Path(os.path.normpath(folder / found["path"]))
            if target.is_relative_to(self._docs):
                uri = target.relative_to(self._docs).as_posix()
            elif target.is_relative_to(self._root) and target.exists():
                uri = self._add(target)
            else:
                return found[0]  # MkDocs reports it as broken
            return f"]({posixpath.relpath(uri, posixpath.dirname(page))}{found['anchor'] or ''})"

        return _CODE_OR_LINK.sub(relink, markdown)

    def _add(self, path: Path) -> str:
        name = path.relative_to(self._root).as_posix()
        # Servers hide what begins with a dot.
        uri = f"{_FOLDER}/{name}".replace("/.", "/dot-")
        is_copied = path.suffix in _COPIED
        if not is_copied:
            uri += ".md"
        if path not in self._added:
            self._added.add(path)
            content = path.read_bytes() if is_copied else _UNSEARCHED + self._page(path, name, uri)
            self._files.append(
                File.generated(
                    self._config, uri, content=content, inclusion=InclusionLevel.NOT_IN_NAV
                )
            )
        return uri

    def _page(self, path: Path, name: str, uri: str) -> str:
        if path.is_dir():
            entries = sorted(each.name for each in path.iterdir() if each.name[0] not in "._")
            links = "".join(f"- [`{entry}`]({entry})\n" for entry in entries)
            return self.relinked(f"# {name}/\n\n{links}", path, uri)
        text = path.read_text(encoding="utf-8")
        if path.suffix == ".md":
            return self.relinked(text, path.parent, uri)
        fence = "`" * 8  # longer than any in the file
        return f"# {name}\n\n{fence}{_LANGUAGES.get(path.suffix, 'text')}\n{text}\n{fence}\n"
