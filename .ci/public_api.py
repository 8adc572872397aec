"""Prints the public API, a declaration a line, from the pages that `cargo doc` has written."""

from __future__ import annotations

import html
import os
import re
from collections.abc import Iterator
from pathlib import Path

DOCS = Path(os.environ.get("CARGO_TARGET_DIR", "target")) / "doc" / "treefold"
DECLARATION = re.compile(
    r'<pre class="rust item-decl">(.*?)</pre>|<h([34]) class="code-header">(.*?)</h\2>', re.DOTALL
)


def plain(markup: str) -> str:
    markup = re.sub(r"<summary.*?</summary>|<a [^>]*tooltip.*?</a>", "", markup)
    text = html.unescape(re.sub(r"<[^>]*>", "", markup.replace("<div", " <div")))
    return re.sub(r"\s+", " ", text).strip()


def declarations(page: str) -> Iterator[str]:
    """The item, its own methods, and which traits it implements, Send and Sync among them."""
    page = page.split('id="blanket-implementations"')[0]
    page, _, automatic = page.partition('id="synthetic-implementations"')
    own, *implemented = re.split('id="(?:trait-implementations|implementors)"', page, maxsplit=1)
    for item, _, header in DECLARATION.findall(own):
        yield plain(item or header)
    for _, level, header in DECLARATION.findall("".join(implemented)):
        if level == "3" or plain(header).startswith("type "):
            yield plain(header)
    for _, _, header in DECLARATION.findall(automatic):
        if re.search(r"\b(Send|Sync) for ", plain(header)):
            yield plain(header).split(" where ")[0]


def main() -> None:
    for path in sorted(DOCS.rglob("*.*.html")):
        if lines := list(declarations(path.read_text())):
            # The page of an alias repeats that of the type that it stands for.
            lines = lines[:1] if path.name.startswith("type.") else lines
            modules = path.relative_to(DOCS.parent).parts[:-1]
            print("::".join([*modules, path.name.split(".")[1]]))
            print("".join(f"    {line}\n" for line in lines))
    for path in sorted(DOCS.rglob("index.html")):
        for export in re.findall(r"<code>(pub use .*?)</code>", path.read_text()):
            print(f"{path.parent.name}: {plain(export)}")


if __name__ == "__main__":
    main()
