"""What MkDocs calls while it builds the manual."""

from pathlib import Path, PurePosixPath
from typing import Any

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page
from notebook_pages import as_markdown


class NotebookFile(File):
    def is_documentation_page(self) -> bool:
        return True


def on_files(files: Files, config: MkDocsConfig) -> Files:
    for file in [each for each in files if each.src_uri.endswith(".ipynb")]:
        files.remove(file)
        files.append(NotebookFile(file.src_uri, file.src_dir, file.dest_dir, config.use_directory_urls))
    return files


def on_page_read_source(page: Page, config: MkDocsConfig) -> str:
    text = page.file.content_string
    if not isinstance(page.file, NotebookFile):
        return text
    name = PurePosixPath(page.file.src_uri).name
    link = f'<a href="{name}" download>Download this notebook</a> to run it in Jupyter.'
    return as_markdown(text).replace("\n", f"\n\n{link}\n", 1)


def on_post_page(output: str, page: Page, **_: Any) -> str:
    if isinstance(page.file, NotebookFile):
        copy = Path(page.file.abs_dest_path).with_suffix(".ipynb")
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_bytes(page.file.content_bytes)
    return output
