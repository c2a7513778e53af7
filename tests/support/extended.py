"""Print, as JSON, what a user sees of the copy of nfdash that test_extending.py has added to."""

import json
from pathlib import Path
from urllib.parse import parse_qs

from click.testing import CliRunner
from dash_client import Page

from nfdash import from_link
from nfdash.cli.commands import cli
from nfdash.server.config import ServerConfig
from nfdash.web.app import create_app

QUERY = "taper=uniform&taper=cosine:0.5&temperature=300"
LINKS = (
    "taper=hann&trials=50&x=efficiency",
    "taper=cosine:1",
    "taper=nf-cosine:1",
    "temperature=300",
    "x=mean_amplitude",
)


def main():
    client, command = create_app(ServerConfig(cache="off")).server.test_client(), CliRunner()
    seen = {
        "help": " ".join(command.invoke(cli, ["metrics", "--help"]).output.split()),
        "text": command.invoke(cli, ["metrics", "--link", QUERY]).output,
        "json": client.get(f"/api/metrics?{QUERY}").json,
        "unknown taper": client.get("/api/metrics?taper=bell").json["error"],
    }
    for name in ("metrics.csv", "metrics.tex", "scenario.json", "snippet.py"):
        seen[name] = client.get(f"/api/export/{name}?{QUERY}").text

    page = Page(client).open(f"?{QUERY}")
    page.draw()
    seen["table head"], seen["table body"] = page.text("metrics-head"), page.text("metrics-body")
    page.open("?more=on").draw()
    seen["table head with more"] = page.text("metrics-head")
    seen["sections"] = json.dumps(page.unfold("compare", "hardware").values)
    seen["link after typing"] = page.type("temperature", "300").link
    links = {link: Page(client).open(f"?{link}").link for link in LINKS}
    seen["versions"] = {name: int(parse_qs(link[1:])["v"][0]) for name, link in links.items()}
    seen["links"] = list(links.values())
    seen["links opened again"] = [Page(client).open(link).link for link in links.values()]
    seen["temperature read from the link"] = from_link(
        links["temperature=300"]
    ).hardware.temperature_k
    Path("scenario.json").write_text(seen["scenario.json"], "utf-8")
    from_file = command.invoke(cli, ["metrics", "--scenario", "scenario.json"])
    seen["text from scenario.json"] = from_file.output
    print(json.dumps(seen))


if __name__ == "__main__":
    main()
