"""What MkDocs needs to build the site from pages that are written for the repository."""

import re
from pathlib import Path

from mkdocs.structure.files import File


def on_files(files, config):
    """The README is the home page."""
    readme = Path(config.config_file_path).with_name("README.md").read_text()
    files.append(File.generated(config, "index.md", content=readme.replace("](docs/", "](")))
    return files


def on_page_markdown(markdown, page, config, **_):
    """A file's name after a code block's language becomes its title, and a link to the source becomes its words."""
    folder = Path(config.docs_dir, page.file.src_uri).parent

    def unlinked(link):
        target = (folder / link[2]).resolve()
        return link[1] if target.exists() and not target.is_relative_to(config.docs_dir) else link[0]

    markdown = re.sub(r"\[([^]]+)\]\((\.\./[^)#]+)\)", unlinked, markdown)
    return re.sub(r"^(```\w+) (\S+)$", r'\1 title="\2"', markdown, flags=re.MULTILINE)
