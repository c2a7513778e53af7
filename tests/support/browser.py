"""A tab of the dashboard in Chromium, with what a user does on it and sees there."""

import hashlib

from tests.support.harness import DRAWN, wait_for

# The browser resolves this name to loopback, but treats it as plain HTTP and not as localhost.
PLAIN_HOST = "classroom.test"
FLAGS = (
    f"--host-resolver-rules=MAP {PLAIN_HOST} 127.0.0.1",
    "--no-proxy-server",
    "--disable-gpu-compositing",  # Compositing only adds time where there is no GPU.
)


class Tab:
    """A Playwright page. Each action returns once the dashboard has finished drawing its result."""

    def __init__(self, page, url, settled=True):
        self.page, self.console_errors, self.requests = page, [], []
        self.page.on(
            "console",
            lambda message: (
                message.type in ("error", "warning") and self.console_errors.append(message.text)
            ),
        )
        self.page.on("pageerror", lambda error: self.console_errors.append(error.stack))
        self.page.on("request", lambda request: self.requests.append(request.url))
        self.page.goto(url)
        self.origin = "/".join(url.split("/")[:3])
        if settled and not url.startswith("file:"):
            self.settle()

    def until(self, expression):
        wait_for(self.page, f"() => {expression}")

    def settle(self):
        self.page.wait_for_timeout(30)
        wait_for(self.page, DRAWN)

    def go(self, link):
        """Open another link in the loaded page, as Forward does, in a third of a load's time."""
        self.page.evaluate(
            "link => { history.pushState(null, '', link); dispatchEvent(new Event('popstate')); }",
            link or "?",
        )
        self.settle()

    def throttle(self, latency_ms, megabits):
        """Emulate a slow network connection from now on."""
        rate = megabits * 1e6 / 8
        conditions = {"latency": latency_ms, "downloadThroughput": rate, "uploadThroughput": rate}
        session = self.page.context.new_cdp_session(self.page)
        session.send("Network.enable")
        session.send("Network.emulateNetworkConditions", {"offline": False, **conditions})

    def click(self, selector):
        self.page.click(selector)
        self.settle()

    def toggle_section(self, name):
        self.click(f"#{name}-section .accordion-button")

    def drag(self, start, end, steps=4):
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=steps)
        self.page.mouse.up()
        self.settle()

    def slider_handle(self, name):
        """Return the screen position of a slider's handle."""
        box = self.page.locator(f"#{name} [role=slider]").bounding_box()
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    def hold(self, name, *offsets):
        """Press a slider's handle, move it to each of these offsets in pixels, and keep it held."""
        x, y = self.slider_handle(name)
        self.page.mouse.move(x, y)
        self.page.mouse.down()
        for offset in offsets:
            self.page.mouse.move(x + offset, y)
            self.settle()

    def upload(self, name, content):
        """Upload a file through the Import dialog, which must be open."""
        file = {"name": name, "mimeType": "text/csv", "buffer": content}
        self.page.set_input_files("#upload input", file)
        self.page.wait_for_timeout(150)
        self.settle()

    def drop_file(self, name, text):
        """Drop a file on the page itself, with no dialog open."""
        self.page.evaluate(
            """([name, text]) => {
                const dataTransfer = new DataTransfer();
                dataTransfer.items.add(new File([text], name));
                document.querySelector('main').dispatchEvent(
                    new DragEvent('drop', { dataTransfer, bubbles: true, cancelable: true }));
            }""",
            [name, text],
        )
        self.page.wait_for_timeout(150)
        self.settle()

    def type(self, name, text):
        self.page.fill(f"[name='{name}']", text)
        self.page.press(f"[name='{name}']", "Enter")
        self.settle()

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)
        self.settle()

    def text(self, selector):
        return self.page.inner_text(selector)

    def plot(self, name, expression):
        return self.page.eval_on_selector(f"#{name} .js-plotly-plot", f"plot => {expression}")

    def pixel(self, name, x, y):
        """Return the screen position of a point that is given in the plot's own coordinates."""
        return self.plot(
            name,
            f"""{{ const {{ xaxis: x, yaxis: y }} = plot._fullLayout;
            const box = plot.getBoundingClientRect();
            return [box.x + x._offset + x.l2p({x}), box.y + y._offset + y.l2p({y})]; }}""",
        )

    def on_canvas(self, name, expression="traces"):
        """Evaluate an expression of the `traces` on a plot's canvas, which has none at rest."""
        overlay = f"dash_clientside.nfdash.overlays.of('{name}')"
        return self.page.evaluate(f"(({{ traces }}) => {expression})({overlay})")

    def table(self):
        """Return the metrics table by taper, without the notes under the values."""
        rows = (
            "rows => rows.map(row => [row.cells[0].innerText, "
            "...[...row.cells].slice(1).map(cell => cell.firstChild.textContent)])"
        )
        return {
            name: values
            for name, *values in self.page.eval_on_selector_all("#metrics-table tbody tr", rows)
        }

    def cell(self, row, heading):
        names = "all => all.map(cell => cell.firstChild.textContent)"
        headings = self.page.eval_on_selector_all("#metrics-table thead th[id]", names)
        return self.table()[row][headings.index(heading)]

    def number(self, row, heading):
        """Return the value in a cell of the table, which writes a true minus sign."""
        return float(self.cell(row, heading).replace("−", "-"))

    @property
    def snapshot(self):
        """A digest of the three main plots, and the text of the table."""
        shown = "JSON.stringify([plot.data, plot.layout.xaxis.range, plot.layout.yaxis.range])"
        plots = [
            (self.plot(name, shown), self.on_canvas(name, "JSON.stringify(traces)"))
            for name in ("range-angle-map", "range-cut", "angle-cut")
        ]
        return hashlib.sha256(str(plots).encode()).hexdigest(), self.text("#metrics-table")

    @property
    def link(self):
        self.settle()
        return self.page.url
