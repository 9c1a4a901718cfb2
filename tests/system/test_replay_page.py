"""The page of `make replay`, in Chromium."""

import json
import re

import pytest

from recordings import recording_of
from replay.browser import chromium, open_page, what_is_missing
from replay.webpage import make_page

MISSING = " and ".join(what_is_missing())
pytestmark = pytest.mark.skipif(bool(MISSING),
                                reason=f"needs {MISSING}: run `tools/deps install browser`")

VIEWS = ["memory", "buddy", "percpu", "slabs", "spaces", "table", "tlb", "swap"]
RIGHT, LEFT, END, ESCAPE, ENTER, PAGE_DOWN = "\ue014\ue012\ue010\ue00c\ue007\ue00f"  # WebDriver's.
NAME = "<b id=x>{{s}}"
CAPTION = "</script><img src=x onerror=window.ran=1> é"
LINE = (f"demos/cow; cp /tour '/{NAME}'; echo 'caption {CAPTION}' > /proc/mmrecord; '/{NAME}'")


@pytest.fixture(scope="module")
def driver():
    with chromium(1280, 720) as opened:
        yield opened


@pytest.fixture(scope="module")
def recording():
    return recording_of(LINE, mem="32M", bootargs="ahead=off asid_bits=2")


@pytest.fixture(scope="module")
def saved(recording, tmp_path_factory):
    path = tmp_path_factory.mktemp("replay") / "page.html"
    path.write_text(make_page(recording), encoding="utf-8")
    return path


class Page:
    def __init__(self, driver, path):
        self.driver, self.path = driver, path
        self.run = driver.execute_script

    def open(self, fragment=""):
        open_page(self.driver, self.path, fragment)

    def press(self, keys):
        from selenium.webdriver import ActionChains
        ActionChains(self.driver).send_keys(keys).perform()

    def element(self, name):
        return self.driver.find_element("id", name)

    def text(self, name):
        return self.element(name).get_property("textContent")

    def value(self, name):
        return self.element(name).get_property("value")

    def step(self):
        return int(self.value("scrubber"))

    def wait_for(self, condition):
        self.driver.execute_async_script(
            f"const look = () => {condition} ? arguments[0]() : setTimeout(look, 20); look();")


@pytest.fixture
def page(driver, saved):
    yield Page(driver, saved)
    assert driver.get_log("browser") == []


def as_json(rows):
    return json.loads(json.dumps({name: table for name, table in rows.items() if table}))


def test_the_page_ends_in_the_kernels_state_and_can_go_back(page, recording):
    tables = """moment.seek(arguments[0]);
        return JSON.stringify(Object.fromEntries([...moment.state.tables]
            .filter(([, rows]) => rows.size)
            .map(([name, rows]) => [name, Object.fromEntries(rows)])));"""
    page.open("#step=0")
    start, middle, end, back, again = (json.loads(page.run(tables, step))
                                       for step in (0, 900, 10 ** 9, 900, 0))
    assert recording.history.differences == [] and end == as_json(recording.history.model.rows)
    assert (back, again) == (middle, start) and start != middle != end
    page.press(END)
    assert "equals the kernel’s own report" in page.text("sentence")


def test_every_view_draws_every_kind_of_step_with_a_sentence_and_a_function(page, recording):
    firsts = {step[0]: number for number, step in enumerate(recording.history.steps)}
    page.open()
    seen = page.driver.execute_async_script("""
        const [steps, views, done] = arguments;
        (async () => {
            const seen = [];
            for (const step of steps) {
                for (const view of views) {
                    moment.fromHash(`#step=${step}&view=${view}`);
                    await null;
                }
                seen.push(['sentence', 'function']
                    .map(id => document.getElementById(id).textContent));
            }
            done(seen);
        })();""", list(firsts.values()), VIEWS)
    assert len(firsts) >= 28
    for kind, (sentence, function) in zip(firsts, seen):
        assert sentence.endswith(".") and not re.search(r"undefined|NaN|0x-|\?", sentence), kind
        assert bool(re.fullmatch(r"\w+\(\)", function)) != (kind in ("start", "caption", "end"))
    assert dict(zip(firsts, seen))["merge"][1] == "buddy_merge()"


def test_keys_step_play_and_find_the_next_of_a_kind(page, recording):
    kinds = [step[0] for step in recording.history.steps]
    split = kinds.index("split")
    page.open(f"#step={split}&view=memory")
    page.press(RIGHT + RIGHT + LEFT)
    assert page.step() == split + 1
    page.press(LEFT + "n")
    assert page.step() == kinds.index("split", split + 1)
    page.press("p")
    assert page.step() == split

    page.open("#step=0&view=memory")  # The first split may come before the first caption, or after.
    page.press(PAGE_DOWN)
    assert page.step() == kinds.index("caption") and "Now it forks" in page.text("caption")
    assert page.element("view-spaces").get_attribute("aria-pressed") == "true"

    page.run("moment.speed = 1000")
    page.press(" ")
    page.wait_for("document.getElementById('caption-number').textContent.startsWith('2')")
    assert kinds[page.step()] == "caption" and page.text("play") == "Play"


def test_a_choice_shows_in_every_view_and_the_url_keeps_it(page):
    page.open("#caption=2")
    frame, address = page.value("frame"), page.value("address")
    assert page.text("mappers").count(f"{address} r--") == 2  # The parent's and the child's.

    page.press("l")
    chosen = page.value("frame"), page.value("address")
    assert page.text("focus-title") == "Chosen" and int(chosen[1], 16) == int(address, 16) + 4096
    for key in "12345678":
        page.press(key)
        assert (page.value("frame"), page.value("address")) == chosen
    page.wait_for("location.hash.includes('view=swap')")
    step = page.step()
    page.open(page.run("return location.hash"))
    assert (page.step(), page.value("frame"), page.value("address")) == (step, *chosen)
    assert page.element("view-swap").get_attribute("aria-pressed") == "true"
    page.press(ESCAPE + "5")
    assert page.value("frame") == frame


def test_a_frame_is_chosen_by_typing_or_by_a_click(page):
    from selenium.webdriver import ActionChains
    page.open("#caption=2")
    frame, address = page.value("frame"), page.value("address")
    page.open(f"#caption=2&view=memory&frame={frame}")
    assert page.value("address") == address and "Anonymous" in page.text("frame-use")

    ActionChains(page.driver).move_to_element(page.element("picture")).click().perform()
    assert page.value("frame") != frame and page.text("frame-use").startswith("Free, in the order")
    for typed, name, expected in (("zz", "complaint", "hexadecimal"),
                                  ("80000", "frame-use", "Reserved")):
        page.run("document.getElementById('frame').select(); "
                 "document.getElementById('frame').focus()")
        page.press(typed + ENTER)
        assert expected in page.text(name)


def test_a_senseless_url_still_opens(page):
    page.open()
    for view in VIEWS:
        # The page's own, delayed change to the URL must not hide the user's.
        page.run("location.hash = arguments[0]; history.replaceState(null, '', moment.toHash())",
                 f"#step=99999999&view={view}&frame=7&space=999&cache=5&zoom=80&other=3&address=-1")
        page.wait_for(f"moment.view.name === '{view}'")
    page.open("#step=%&view=<b>&caption=0&frame=0x80001&address=0xffffffffffff&space=0")
    assert page.text("caption-number").startswith("1 /")


def test_html_in_names_and_captions_stays_text(page, recording):
    fault = max(number for number, step in enumerate(recording.history.steps)
                if step[0] == "fault" and recording.history.owners[step[7]].name == NAME)
    page.open(f"#step={fault}&view=spaces")
    assert page.text("command") == LINE and page.text("caption") == CAPTION
    assert NAME in page.text("sentence") and NAME in page.text("space")
    assert page.run("return [document.querySelector('b, img'), window.ran]") == [None, None]


def test_the_theme_follows_the_system_and_a_key_changes_it(page):
    def brightness():
        colour = page.run("return getComputedStyle(document.body).backgroundColor")
        return sum(map(int, re.findall(r"\d+", colour))) / 3

    for scheme in ("dark", "light"):
        page.driver.execute_cdp_cmd("Emulation.setEmulatedMedia", {
            "features": [{"name": "prefers-color-scheme", "value": scheme}]})
        page.open()
        assert (brightness() < 128) == (scheme == "dark")
        page.press("t")
        assert (brightness() < 128) != (scheme == "dark")


def test_the_page_says_where_events_were_lost(driver, tmp_path):
    cut = recording_of("ls", limit=200)
    page = Page(driver, tmp_path / "cut.html")
    page.path.write_text(make_page(cut), encoding="utf-8")
    page.open()
    page.press(END)
    assert f"lost {cut.history.lost:,} events here" in page.text("sentence")
    assert driver.get_log("browser") == []
