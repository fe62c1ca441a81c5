"""An executed notebook as a page of Markdown. Nothing is run."""

import json
import re
from collections.abc import Iterator
from typing import Any


def as_markdown(notebook: str) -> str:
    return "\n\n".join(part for cell in json.loads(notebook)["cells"] for part in _parts(cell)) + "\n"


def _parts(cell: dict[str, Any]) -> Iterator[str]:
    source = "".join(cell["source"])
    yield source if cell["cell_type"] == "markdown" else f"```python\n{source}\n```"
    for output in cell.get("outputs", []):
        data = {kind: "".join(lines) for kind, lines in output.get("data", {}).items()}
        if "image/png" in data:
            yield f"![{cell['metadata']['alt']}](data:image/png;base64,{data['image/png'].strip()})"
        elif "text/html" in data:
            # Without pandas' own style and class, the theme draws the table like any other.
            table = re.sub(
                r'<style.*?</style>| (border|class|style)=".*?"', "", data["text/html"], flags=re.S
            )
            yield f'<div class="output">{" ".join(table.split())}</div>'
        else:
            text = data.get("text/plain") or "".join(output["text"])
            yield f'```text title="Output"\n{text.rstrip()}\n```'
