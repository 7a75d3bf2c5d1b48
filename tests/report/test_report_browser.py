"""The page of `--report`, in a real browser."""

import base64
import json
import os
import re
import shutil
from dataclasses import replace

import pytest
from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys

import splc
from splc.play.player import open_saved
from splc.report.chart import svg
from splc.report.html import page
from splc.report.story import tell
from tests import commands
from tests.commands import ROOT, STUDIES

SAVED = ROOT / "tests" / "saved"
FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    " --disable-component-update --disable-sync --disable-dev-shm-usage"
)
MARKUP = "\"'><img src=x onerror=document.title=1><b id=injected>&amp;{{7*7}}"
CLOSERS = "</div></svg></script></style></title>]]><script>document.title=1</script><!--"
LONG = "Wonderfully_long_name_" * 5
OPEN_ALL = "document.querySelectorAll('.fold').forEach((e) => e.dispatchEvent(new Event('click')))"

# What is wrong with the charts: text that leaves its box or its picture, and things that collide.
FAULTS = """
const faults = [];
const rect = (e) => e.getBoundingClientRect();
const inside = (a, b) => a.left >= b.left - 1 && a.right <= b.right + 1
  && a.top >= b.top - 1 && a.bottom <= b.bottom + 1;
const meet = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1
  && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 1;
let seen = 0;
for (const chart of document.querySelectorAll("svg.chart:not([aria-hidden])")) {
  const shown = (kind) => [...chart.querySelectorAll(kind)].filter((e) => !e.closest(".absent"));
  for (const text of shown("text:not(.number)")) {
    seen++;
    const box = text.parentNode.querySelector(".box");
    if (!inside(rect(text), rect(box))) faults.push("leaves its box: " + text.textContent);
  }
  const solids = shown(".box, .badge");
  const rects = solids.map(rect);
  rects.forEach((one, i) => {
    const name = solids[i].parentNode.textContent;
    if (!inside(one, rect(chart))) faults.push("leaves the chart: " + name);
    if (rects.slice(0, i).some((other) => meet(one, other))) faults.push("collides: " + name);
  });
}
const root = document.documentElement;
if (root.scrollWidth > root.clientWidth) faults.push("the page scrolls sideways");
return seen ? faults : ["no chart"];
"""


@pytest.fixture(scope="module")
def chromium():
    program, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (program and driver):
        pytest.skip("chromium and chromedriver are not on PATH")
    options = webdriver.ChromeOptions()
    options.binary_location = program
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    for flag in FLAGS.split():
        options.add_argument(flag)
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    with webdriver.Chrome(options, Service(driver)) as browser:
        yield browser


@pytest.fixture
def browser(chromium):
    resize(chromium, 1366)
    chromium.get("about:blank")
    chromium.get_log("browser")
    chromium.get_log("performance")
    yield chromium
    assert chromium.get_log("browser") == []


@pytest.fixture
def show(browser, tmp_path):
    def open_page(*results):
        path = tmp_path / "out.html"
        path.write_text(page(results), encoding="utf-8")
        browser.get(path.as_uri())

    return open_page


def resize(browser, width):
    metrics = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)


def stored(name):
    """A result whose attacks do not depend on the solver's choice."""
    spec = splc.load(SAVED / name)
    claims = {claim.name: claim for claim in spec.claims}
    attacks = open_saved((SAVED / name).with_suffix(".json"), spec, splc.Options())
    found = (splc.ClaimResult(claims[name], "attack", "as saved", a) for name, a in attacks)
    return splc.Result(spec, "clingo", tuple(found))


def find(browser, selector):
    return browser.find_element(By.CSS_SELECTOR, selector)


def texts(browser, selector):
    script = "return [...document.querySelectorAll(arguments[0])].map((e) => e.textContent)"
    return browser.execute_script(script, selector)


def numbers(browser, kind):
    return [int(number) for number in texts(browser, f".step.{kind} .number")]


def click(browser, number):
    badge = find(browser, f'.step[data-step="{number}"] .number')
    browser.execute_script("arguments[0].scrollIntoView({block: 'center'})", badge)
    badge.click()


def press(browser, *keys):
    webdriver.ActionChains(browser).send_keys(*keys).perform()


@pytest.fixture(scope="module")
def crowd(tmp_path_factory):
    folder = tmp_path_factory.mktemp("crowd")
    wide = folder / "wide.spec"
    wide.write_text(
        f"agents A{LONG}, Ψ\nnonces {', '.join(f'n{n}' for n in range(40))}\n"
        f"role R{LONG}(X) = out new {{x{LONG}}} {{x{LONG}, X}}. in pat {{m}} {{m, X, m}}.\n"
        f"  out {{{', '.join(f'{{n{n}, m}}pk(X)' for n in range(40))}}}\n"
        f"run R{LONG}(A{LONG})\nrun R{LONG}(Ψ)\nclaim c{LONG}: never done(R{LONG})\n",
        encoding="utf-8",
    )
    checked = [
        splc.check(splc.load(wide)),
        splc.check(splc.load(commands.chain(folder, 4)), splc.Options(runs=4)),
        splc.check(splc.load(STUDIES / "nspk.spec")),
        splc.check(splc.load(STUDIES / "tmn.AnB"), splc.Options(runs=2)),
    ]
    return checked + [stored(n) for n in ("kc.spec", "relay.spec", "oracle.spec", "challenge.spdl")]


@pytest.mark.parametrize("width", [1366, 800, 360])
def test_no_text_overflows_or_collides_and_no_message_is_cut(browser, show, crowd, width):
    resize(browser, width)
    show(*crowd)
    assert browser.execute_script(FAULTS) == []
    stories = [tell(r.specification, c.attack) for r in crowd for c in r.claims if c.attack]
    assert len(stories) > len(crowd)
    messages = [line.message for story in stories for line in story.lines]
    assert texts(browser, ".sheets .message") == messages
    browser.execute_script(OPEN_ALL)
    assert browser.execute_script(FAULTS) == []


def test_the_layout_check_notices_an_overflow(browser, show):
    show(stored("kc.spec"))
    browser.execute_script("document.querySelector('.sheets .message').style.fontSize = '30px'")
    assert any("leaves its box" in fault for fault in browser.execute_script(FAULTS))


def test_the_page_has_verdicts_lanes_a_legend_and_the_source(browser, show):
    result = splc.check(splc.load(STUDIES / "nspk.spec"))
    show(result)
    assert texts(browser, ".claims .verdict") == ["holds", "attack", "holds", "attack"]
    (shared,) = texts(browser, ".scenario")
    assert all(claim.scenario in shared for claim in result.claims)
    first, second = browser.find_elements(By.CSS_SELECTOR, "section.attack")
    assert first.rect["y"] < find(browser, ".legend").rect["y"] < second.rect["y"]
    lanes = texts(browser, "#f1-claim2 svg:first-child .lane .label")
    assert sorted(lanes) == ["Init#1", "Init#2", "Resp#1", "Spies"]
    assert "A run sends a message." in find(browser, ".legend").text
    assert texts(browser, "#f1-source1 > div") == result.specification.source.text.splitlines()


def test_a_click_shows_the_source_line_the_causes_and_the_knowledge(browser, show):
    show(stored("challenge.spdl"))
    assert not find(browser, ".details").is_displayed()
    click(browser, 7)
    assert find(browser, ".title").text == "Step 7 of 11"
    assert find(browser, ".where mark").text == "recv_2(R, I, {ni, nr}pk(I));"
    assert find(browser, ".where .source div").get_attribute("data-line") == "10"
    assert texts(browser, ".direct button") == ["step 1", "step 6"]
    assert numbers(browser, "cause") == [1, 2, 3, 4, 5, 6]
    known = texts(browser, ".known li")
    assert {"ni@I#1", "sk(Eve)", "{ni@I#1, nr@R#1}pk(Alice)"} <= set(known)
    assert "nr@R#1" not in known
    click(browser, 8)
    assert "nr@R#1" in texts(browser, ".known .new")
    find(browser, ".direct button").click()
    assert numbers(browser, "selected") == [7]


def test_an_earlier_step_is_not_a_cause_just_for_being_earlier(browser, show):
    show(stored("kc.spec"))
    click(browser, 7)
    assert numbers(browser, "cause") == []
    assert find(browser, ".bundle").text == "No earlier step."
    click(browser, 6)
    assert numbers(browser, "cause") == [1, 2, 3, 4, 5]


@pytest.mark.parametrize("width", [1366, 400])
def test_the_keyboard_reaches_every_step_and_keeps_it_in_view(browser, show, width):
    resize(browser, width)
    result = stored("relay.spec")
    show(result)
    press(browser, Keys.TAB, Keys.ENTER)
    for _ in range(3):
        press(browser, Keys.TAB)
        if browser.switch_to.active_element.get_attribute("data-step"):
            break
    press(browser, Keys.ENTER)
    assert numbers(browser, "selected") == [1]
    last = len(result.claims[0].attack.steps)
    press(browser, *[Keys.ARROW_DOWN] * (last + 2), Keys.ARROW_UP)
    assert numbers(browser, "selected") == [last - 1]
    assert browser.execute_script(
        """const box = document.querySelector(".selected .box").getBoundingClientRect();
        const x = Math.max(box.left, 0) + 30, y = box.bottom - 4;
        return document.elementFromPoint(x, y).closest(".selected") !== null"""
    )
    press(browser, Keys.ESCAPE)
    assert numbers(browser, "selected") == []


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such file names")
def test_markup_in_a_file_name_and_in_comments_stays_text(browser, tmp_path):
    path = tmp_path / f"{MARKUP}.spec"
    text = (
        f"# {MARKUP}{CLOSERS}\nagents A\n"
        f"role R(X) = out new {{x}} {{x, # 𝒳 {CLOSERS}\n X}} # {MARKUP}\nrun R(A)\n"
        f"claim c: never # {MARKUP}{CLOSERS}\n done(R)\n"
    )
    path.write_text(text, encoding="utf-8")
    out = tmp_path / "out.html"
    assert commands.splc("--report", out, path).returncode == 1
    browser.get(out.as_uri())
    click(browser, 1)
    assert texts(browser, ".where mark") == [f"out new {{x}} {{x, # 𝒳 {CLOSERS}", " X}"]
    assert texts(browser, "#f1-source1 > div") == text.splitlines()
    assert texts(browser, ".path") == texts(browser, ".where .quiet") == [str(path)]
    assert browser.title == f"splc: {MARKUP}"
    assert texts(browser, "img, #injected") == []
    assert len(texts(browser, "script")) == 1


def test_markup_in_a_claim_name_stays_text(browser, show, tmp_path):
    """No language allows such a name, but a program that builds its own claims may."""
    name, result = MARKUP + CLOSERS, stored("kc.spec")
    (old,) = result.claims
    show(replace(result, claims=(replace(old, claim=replace(old.claim, name=name)),)))
    assert texts(browser, ".claims b") == [name]
    assert texts(browser, ".attack h2") == texts(browser, ".ending .label") == [f"Attack on {name}"]
    assert texts(browser, "img, #injected") == []
    picture = tmp_path / "chart.svg"
    picture.write_text(svg(result.specification, name, old.attack), encoding="utf-8")
    browser.get(picture.as_uri())
    assert texts(browser, ".ending .label") == [f"Attack on {name}"]
    assert texts(browser, "script, img, parsererror") == []


@pytest.fixture(scope="module")
def large():
    options = splc.Options(runs=2, claims=("ladder.Client.key",))
    return splc.check(splc.load(ROOT / "tests" / "spdl" / "macros.spdl"), options)


def test_a_chain_of_spy_steps_is_one_line_that_opens(browser, show, large):
    show(large)
    fold = browser.find_elements(By.CSS_SELECTOR, ".fold")[-1]
    first, last = (int(fold.get_attribute(f"data-{end}")) for end in ("first", "last"))
    step = find(browser, f'.step[data-step="{first}"]')
    folded = find(browser, ".sheets").rect["height"]
    assert f"Steps {first} to {last}" in fold.text and not step.is_displayed()
    fold.click()
    assert step.is_displayed() and find(browser, ".sheets").rect["height"] > folded
    assert browser.execute_script(FAULTS) == []
    press(browser, Keys.ENTER)
    assert not step.is_displayed() and find(browser, ".sheets").rect["height"] == folded
    click(browser, first - 1)
    press(browser, Keys.ARROW_DOWN)
    assert step.is_displayed() and numbers(browser, "selected") == [first]


def test_paper_gets_every_step(browser, show, large):
    show(large)
    assert texts(browser, ".step.absent") != []
    browser.execute_script("dispatchEvent(new Event('beforeprint'))")
    assert texts(browser, ".step.absent, svg.absent, .fold:not(.absent)") == []
    assert browser.execute_script(FAULTS) == []


def test_the_panel_says_what_a_steps_names_stand_for(browser, show, large):
    show(large)
    lines = tell(large.specification, large.claims[0].attack).lines
    click(browser, next(n for n, line in enumerate(lines, 1) if line.step.run and line.defines))
    meanings = texts(browser, ".meanings li")
    assert any(each.startswith("session@C#1 = KDF(") for each in meanings)
    assert set(meanings) <= set(texts(browser, ".names li"))


def test_the_page_asks_for_nothing_but_itself(browser, show):
    show(stored("kc.spec"))
    click(browser, 4)
    events = (json.loads(entry["message"])["message"] for entry in browser.get_log("performance"))
    asked = [
        event["params"]["request"]["url"]
        for event in events
        if event["method"] == "Network.requestWillBeSent"
    ]
    assert asked == [browser.current_url]


@pytest.mark.parametrize("paper", [(8.27, 11.69), (8.5, 11)], ids=["A4", "letter"])
def test_each_sheet_of_a_long_chart_fits_a_printed_page(browser, show, paper):
    show(stored("relay.spec"))
    margins = 2 * 12 / 25.4
    width, height = (round((inches - margins) * 96) for inches in paper)
    resize(browser, width)
    browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": "print"})
    try:
        sheets = [sheet.rect for sheet in browser.find_elements(By.CSS_SELECTOR, ".sheets svg")]
        heading = sheets[0]["y"] - find(browser, "section.attack").rect["y"]
        assert not find(browser, ".panel").is_displayed()
        assert browser.execute_script(FAULTS) == []
    finally:
        browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": ""})
    assert len(sheets) > 1
    assert heading + sheets[0]["height"] <= height
    assert all(sheet["height"] <= height for sheet in sheets)
    size = {"paperWidth": paper[0], "paperHeight": paper[1]}
    pdf = base64.b64decode(browser.execute_cdp_cmd("Page.printToPDF", size)["data"])
    assert len(re.findall(rb"/Type /Page\b", pdf)) > len(sheets)


def test_the_picture_in_the_docs_stands_alone(browser):
    browser.get((ROOT / "docs" / "images" / "kc-attack.svg").as_uri())
    assert browser.execute_script(FAULTS) == []
    paper = find(browser, ".paper")
    assert paper.value_of_css_property("fill") == "rgb(255, 255, 255)"
    assert paper.size == find(browser, "svg").size
