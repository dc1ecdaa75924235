"""The page, as text and in a browser."""

import json
import os
import re
import shutil
import subprocess
import threading
from contextlib import contextmanager
from html.parser import HTMLParser

import pytest

pytestmark = pytest.mark.slow

OVERFLOWING = """[document.documentElement, ...document.querySelectorAll('.scroll, dd')]
    .filter(box => box.scrollWidth > box.clientWidth + 1)
    .map(box => box.closest('[id]')?.id ?? 'page')"""
CLIPPED = """[...document.querySelectorAll('.plot text')].filter(label => {
    const a = label.getBoundingClientRect(), b = label.closest('svg').getBoundingClientRect();
    return Math.max(b.left - a.left, a.right - b.right, b.top - a.top, a.bottom - b.bottom) > 2;
}).map(label => label.textContent)"""


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.attributes, self.texts = [], [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes

    def handle_data(self, data):
        self.texts.append((self.lasttag, data))

    def values(self, *names):
        return [value for name, value in self.attributes if name in names]


@pytest.fixture(scope="module")
def page(bank):
    return Page(bank.html)


def test_the_first_page_has_each_raised_finding_with_its_size_and_remedy(bank, page):
    texts = [text for _, text in page.texts]
    opening = texts[texts.index("What is the figure?") : texts.index("The model")]
    findings = bank.report.findings
    raised = findings["rating"].isin(["red", "amber"])
    assert 0 < raised.sum() < len(findings)
    assert findings["statement"].isin(opening).tolist() == raised.tolist()
    assert findings["action"][raised].isin(opening).all()
    assert {f"{100 * size:.1f}" for size in findings["size"].dropna()} <= set(opening)


def test_the_body_is_in_a_validators_order(page):
    order = "data pools periods impact submission review downturn backtest estimates capital"
    assert [name for name in page.values("id") if name in order.split()] == order.split()


def test_users_text_stays_text_in_headings_tables_and_plots(bank, page):
    assert not {"script", "img", "iframe"} & set(page.tags)
    *segments, grade, title = bank.labels
    assert ("h1", title) in page.texts
    assert ("td", grade) in page.texts
    for segment in segments:
        assert ("td", segment) in page.texts
    assert ("text", segments[0]) in page.texts
    assert ("text", f"{segments[1][:14]}…{segments[1][-13:]}") in page.texts


def test_every_reference_stays_within_the_page(page):
    ids = page.values("id")
    assert len(ids) == len(set(ids))
    targets = set(page.values("href", "xlink:href", "src")) - {"data:,"}
    assert targets <= {f"#{name}" for name in ids}


def test_no_missing_number_is_spelt_out(page):
    words = " ".join(text for tag, text in page.texts if tag != "style")
    assert not re.findall(r"\b(?:nan|NaN|inf|<NA>)\b", words)


class Browser:
    """One tab of Chromium, driven through the DevTools protocol on a pipe."""

    def __init__(self, process):
        self.process, self.events, self.sent, self.session = process, [], 0, {}
        target = self.call("Target.createTarget", url="about:blank")
        self.session = self.call("Target.attachToTarget", flatten=True, **target)
        for domain in ("Page", "Network", "Log", "Runtime"):
            self.call(f"{domain}.enable")

    def receive(self):
        message = bytearray()
        while (byte := self.process.stdout.read(1)) != b"\0":
            assert byte, "Chromium ended early"
            message += byte
        self.events.append(json.loads(message))
        return self.events[-1]

    def call(self, method, **params):
        self.sent += 1
        message = {"id": self.sent, "method": method, "params": params, **self.session}
        self.process.stdin.write(json.dumps(message).encode() + b"\0")
        self.process.stdin.flush()
        while (answer := self.receive()).get("id") != self.sent:
            pass
        return answer["result"]

    def seen(self, *methods):
        return [event["params"] for event in self.events if event.get("method") in methods]

    def evaluate(self, script):
        answer = self.call("Runtime.evaluate", expression=script, returnByValue=True)
        return answer["result"]["value"]

    def open(self, path):
        """The console's messages, and the addresses that the page asked for."""
        self.events.clear()
        self.call("Page.navigate", url=path.as_uri())
        while not self.seen("Page.loadEventFired"):
            self.receive()
        assert self.evaluate("location.href") == path.as_uri()
        said = self.seen("Log.entryAdded", "Runtime.consoleAPICalled", "Runtime.exceptionThrown")
        asked = {event["request"]["url"] for event in self.seen("Network.requestWillBeSent")}
        return said, asked - {path.as_uri(), "data:,"}


@contextmanager
def chromium(program, profile):
    flags = [
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--remote-debugging-pipe",
    ]
    flags += [f"--user-data-dir={profile}", *(["--no-sandbox"] if os.geteuid() == 0 else [])]
    # Chromium reads commands from descriptor 3 and answers on 4.
    command = ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1', "sh", program, *flags]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        watchdog = threading.Timer(300, process.kill)
        watchdog.start()
        try:
            yield Browser(process)
        finally:
            process.terminate()
            process.wait()
            watchdog.cancel()


@pytest.fixture(scope="module")
def browser(unavailable, tmp_path_factory):
    programs = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    if os.name != "posix" or (program := next(programs, None)) is None:
        unavailable("Chromium is not on this machine")
    with chromium(program, tmp_path_factory.mktemp("profile")) as tab:
        yield tab


def test_the_browser_would_notice_each_fault(browser, tmp_path):
    faulty = tmp_path / "faulty.html"
    faulty.write_text(
        '<img src="absent.png"><div class="plot" style="width: 9000px">'
        '<svg><path d="nonsense"/><text x="-9" y="50">cut</text></svg></div>'
    )
    said, asked = browser.open(faulty)
    assert "nonsense" in str(said)
    assert asked == {(tmp_path / "absent.png").as_uri()}
    assert (browser.evaluate(OVERFLOWING), browser.evaluate(CLIPPED)) == (["page"], ["cut"])


def test_chromium_finds_no_console_error_and_no_request(browser, bank):
    assert browser.open(bank.html) == ([], set())
    assert browser.evaluate("document.querySelector('h1').textContent") == bank.labels[-1]


# 673 pixels are A4 less the page's margins.
@pytest.mark.parametrize(("media", "width"), [("screen", 1280), ("print", 673)])
def test_no_table_overflows_and_no_label_is_clipped(browser, bank, media, width):
    browser.call("Emulation.setEmulatedMedia", media=media)
    size = {"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": False}
    browser.call("Emulation.setDeviceMetricsOverride", **size)
    browser.open(bank.html)
    assert browser.evaluate(OVERFLOWING) == []
    assert browser.evaluate(CLIPPED) == []
