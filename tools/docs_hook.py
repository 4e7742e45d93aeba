"""The MkDocs hook: it adds the reference pages, links names to them, and fits the navigation to the pages."""

from __future__ import annotations

import posixpath
import re
from typing import Any

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page
from reference_pages import PAGES, entries

Navigation = list[Any]  # Each item is a page, or maps a title to a page or to more items.

# A name with an underscore in backticks, or else a block of code or a link, which stay as they are.
_NAME = re.compile(r"^```.*?^```|\[[^\]\n]*\]\(|`(?P<name>[a-z0-9]+_\w+)`", re.DOTALL | re.MULTILINE)


def _existing(items: Navigation, unlisted: list[str]) -> Navigation:
    """Return the items whose pages are in `unlisted`, and take those pages out of it."""
    kept: Navigation = []
    for item in items:
        [(title, target)] = item.items() if isinstance(item, dict) else [(None, item)]
        if isinstance(target, list):
            if section := _existing(target, unlisted):
                kept.append({title: section})
        elif target in unlisted:
            unlisted.remove(target)
            kept.append(item)
    return kept


def _section_of(page: str, items: Navigation) -> Navigation:
    """Return the section that holds the page's folder, or else the top level."""
    sections = (target for item in items if isinstance(item, dict) for target in item.values())
    folder = posixpath.dirname(page)
    homes = (s for s in sections if isinstance(s, list) and folder and str(s[0]).startswith(f"{folder}/"))
    return next(homes, items)


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Add the reference pages, and list exactly the pages that exist."""
    for name, write in PAGES.items():
        files.append(File.generated(config, f"reference/{name}", content=write()))
    unlisted = sorted(file.src_uri for file in files.documentation_pages())
    config.nav = _existing(config.nav or [], unlisted)
    for page in unlisted:
        _section_of(page, config.nav).append(page)
    return files


def _linked(match: re.Match[str]) -> str:
    if match["name"] not in entries():
        return match[0]
    page, meaning = entries()[match["name"]]
    return f'[{match[0]}](../reference/{page}#{match["name"]} "{meaning.replace(chr(34), "")}")'


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    """Link the parameters and outputs of the process pages to their lines in the reference."""
    return _NAME.sub(_linked, markdown) if page.file.src_uri.startswith("processes/") else markdown
