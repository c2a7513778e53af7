"""Run docs/example.ipynb, and save it with its outputs: python -m tests.scripts.notebook.

Each figure is saved as a PNG, because most viewers of notebooks cannot draw Plotly's own format.
"""

import nbformat
from nbclient import NotebookClient

from nfdash.server.static import PLOTLY_JS
from tests.support.harness import chromium
from tests.support.paths import ROOT

PATH = ROOT / "docs" / "example.ipynb"
PLOTLY_TYPE = "application/vnd.plotly.v1+json"
TO_PNG = "figure => Plotly.toImage(figure, { format: 'png', width: 720, height: 400 })"


def main():
    notebook = nbformat.read(PATH, as_version=4)
    NotebookClient(notebook, timeout=120, record_timing=False).execute()
    with chromium() as browser:
        page = browser.new_page()
        page.add_script_tag(path=PLOTLY_JS)
        for cell in notebook.cells:
            if "nfdash.show(" in cell.source:  # Its frame points at a server that has ended.
                cell.outputs = []
            for output in cell.get("outputs", []):
                if figure := output.get("data", {}).get(PLOTLY_TYPE):
                    output.data = {"image/png": page.evaluate(TO_PNG, figure).partition(",")[2]}
    nbformat.write(notebook, PATH)


if __name__ == "__main__":
    main()
