"""One pass over the live page and the report in Firefox. The other tests use Chromium."""

import os
import shutil

import pytest
from pages import pusher, served
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.ui import WebDriverWait

import optikin


@pytest.fixture
def firefox(monkeypatch):
    """CI must have it; elsewhere its lack is a skip."""
    binary = shutil.which("firefox-esr") or shutil.which("firefox")
    driver = shutil.which("geckodriver")
    if not (binary and driver):
        assert not os.environ.get("OPTIKIN_REQUIRE_BROWSER"), "install firefox-esr and geckodriver"
        pytest.skip("no Firefox with geckodriver is installed")
    monkeypatch.setenv("SE_OFFLINE", "true")
    monkeypatch.setenv("no_proxy", "localhost,127.0.0.1")
    options = webdriver.FirefoxOptions()
    options.binary_location = binary
    options.add_argument("-headless")
    options.set_preference("ui.prefersReducedMotion", 1)
    with webdriver.Firefox(options, webdriver.FirefoxService(driver)) as browser:
        browser.set_window_size(1366, 768)
        yield browser


def test_both_pages_work(firefox):
    def find(selector):
        return firefox.find_element("css selector", selector)

    def count(selector):
        return len(firefox.find_elements("css selector", selector))

    def wait_for(condition):
        WebDriverWait(firefox, 60).until(lambda _: condition())

    def crank():
        return float(find('[type=number][data-name="crank"]').get_property("value"))

    run = optikin.run(pusher(), report=False)
    report = optikin.write_report(run)
    with served(run.path) as (_, address):
        firefox.get(address)
        wait_for(lambda: find("#verdict").text == "This design is feasible.")
        assert firefox.execute_script("return document.documentElement.scrollHeight <= innerHeight")
        assert count("#mechanism .shown .link") == 4 and count("#charts .mark.pick") == 1
        assert count(".margin") == 3 and find("#charts svg").size["height"] > 100
        first, handle = crank(), find('.handle[aria-label^="Drag A"]')
        ActionChains(firefox).drag_and_drop_by_offset(handle, 25, 0).perform()
        wait_for(lambda: crank() > first + 10)
        find("#copy").click()
        wait_for(lambda: find("#copied").text.startswith("Copied."))
        dragged = crank()  # only now is the drag sure to have ended
        assert f'crank = {{ value = "{dragged:g} mm"' in find("#toml").get_property("value")
        firefox.refresh()
        wait_for(lambda: count("#mechanism .ghost .link") and crank() == dragged)
        find("#undo").click()
        wait_for(lambda: crank() == first)

    firefox.get(report.absolute().as_uri())
    wait_for(lambda: count("#sketch .shown .link") == 4)
    find("#charts").send_keys(Keys.ARROW_RIGHT)
    assert find("#motion-heading").text.endswith(" of the front")
    assert count("#curves .line") and count("#margin-bars .bar") == 3 and firefox.print_page()
