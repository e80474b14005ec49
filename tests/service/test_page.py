"""The page's paths, in headless Chromium."""

import csv
import os
import re
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.fitting import helpers
from tests.importers import samples
from tests.networks import EXAMPLES

BROWSER = os.environ.get("CHROMIUM") or next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
pytestmark = pytest.mark.skipif(not BROWSER, reason="no Chromium was found on PATH or in $CHROMIUM")

SHOPS = """# Shops on two carriers.
nodes = [{ name = "hq" }, { name = "east", part = "box" }, { name = "west", part = "box" },
%s]
links = [{ between = ["hq", "east"] }, { between = ["hq", "west"] },
%s]
services = [{ from = "<i>shop*", to = "hq" }]
[goal]
budget = 0
[parts]
box = { mtbf = "1 y", mttr = "4 h", price = 100 }
"""


@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
        yield playwright.chromium.launch(executable_path=BROWSER, args=quiet)


@pytest.fixture
def page(browser, server):
    with browser.new_context() as context:
        page, faults, requests = context.new_page(), [], []
        page.on("pageerror", lambda error: faults.append(error))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(server)
        expect(page.locator("#status")).to_have_text("Planned.")
        yield page
        assert not faults
        assert all(url.startswith((server, "blob:", "data:")) for url in requests)


def drop(page, **texts):
    files = [
        {
            "name": name.replace("_toml", ".toml").replace("_csv", ".csv"),
            "mimeType": "text/plain",
            "buffer": text.encode(),
        }
        for name, text in texts.items()
    ]
    page.locator("#files").set_input_files(files)


def test_a_budget_is_moved_and_its_plan_downloaded(page):
    expect(page.locator("#progress")).to_contain_text("best plans are found")
    expect(page.locator("#amount")).to_have_value("6000")
    page.locator("#slider").press("Home")
    expect(page.locator("#brief h1")).to_contain_text("Buy nothing")
    page.locator("#slider").press("ArrowRight")
    expect(page.locator("#brief h1")).to_contain_text("Spend 120 EUR")
    expect(page.locator("#purchases")).to_contain_text("floor-1--floor-2")
    with page.expect_download() as download:
        page.get_by_text("Bill (CSV)").click()
    (row,) = csv.DictReader(download.value.path().read_text().splitlines())
    assert (row["part"], float(row["total"])) == ("cable", 120)
    page.set_viewport_size({"width": 360, "height": 700})
    expect(page.locator("#curve svg")).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_it_opens_at_the_scenarios_goal_and_switches_and_rules_out(page):
    page.locator("#example").select_option("stores")
    expect(page.locator("#aim")).to_have_value("downtime cost")
    expect(page.locator("#brief")).to_contain_text("less spending plus expected loss")
    page.locator("#aim").select_option("target")
    page.locator("#amount").fill("99.95 %")
    expect(page.locator("#brief")).to_contain_text("reaches 99.95 % on average")
    page.locator("#purchases tr", has_text="flagship--dc-south").get_by_text("Rule out").click()
    expect(page.locator("#brief")).to_contain_text(
        "Ruling out adding mobile-line at flagship--dc-south"
    )
    page.locator("#ownership").uncheck()
    expect(page.locator("#brief")).to_contain_text("chosen on its price")
    page.locator("#offer").select_option("kiosk-beach=add store-router")
    page.locator("#rule-in").click()
    expect(page.locator("#purchases")).to_contain_text("kiosk-beach")
    page.get_by_text("Lift all rulings").click()
    expect(page.locator("#brief")).not_to_contain_text("Ruling")


def test_tables_edit_the_text_and_errors_show_at_their_lines(page):
    before = page.locator("#text").input_value()
    page.get_by_role("tab", name="Parts").click()
    page.get_by_label("mttr of internet-line").fill("<b>8 hh")
    page.keyboard.press("Tab")
    after = before.replace('mttr = "4 h"', 'mttr = "<b>8 hh"')
    expect(page.locator("#text")).to_have_value(after)
    line = after[: after.index("<b>")].count("\n") + 1
    page.reload()  # which the draft outlasts
    expect(page.locator("#errors")).to_contain_text(
        f'Line {line}: parts.internet-line.mttr: "<b>8 hh"'
    )
    expect(page.locator("#lines .faulty")).to_contain_text("<b>8 hh")
    assert page.evaluate(
        "text.scrollWidth <= text.clientWidth && text.scrollHeight <= text.clientHeight"
    )


def test_like_sites_are_one_spot_until_a_failure_or_a_click_parts_them(page):
    names = [f"<i>shop-{i}" for i in range(30)]
    nodes = "".join(f'{{ name = "{name}", part = "box", users = 5 }},' for name in names)
    links = "".join(
        f'{{ between = ["{name}", "{"east" if i < 12 else "west"}"] }},'
        for i, name in enumerate(names)
    )
    drop(page, shops_toml=SHOPS % (nodes, links))
    picture = page.locator("#topology")
    expect(picture).to_contain_text("12 like <i>shop-0: 8 h")
    picture.locator("[id^=element-]", has_text="east").locator("use").first.click()
    expect(page.locator("#what-if")).to_have_text(
        "With east down, there is no service at 12 sites, with 60 users."
    )
    expect(picture).to_contain_text("12 like <i>shop-0: no service, 60 users")
    page.locator("#failure").select_option("<i>shop-20--west")
    expect(picture).to_contain_text("<i>shop-20: no service, 5 users")
    picture.locator("[id^=element-]", has_text="<i>shop-0,").locator("use").first.click()
    expect(picture.locator("text", has_text="<i>shop-11")).to_be_visible()
    page.get_by_text("Close the groups").click()
    expect(picture).to_contain_text("12 like")
    expect(page.locator("i")).to_have_count(0)


def test_exports_and_a_price_list_are_dropped_together_and_the_sites_chosen(page):
    page.locator("#files").set_input_files(sorted((EXAMPLES / "tutorial").glob("*.csv")))
    expect(page.locator("#notes")).to_contain_text("Read 6 nodes")
    page.locator("#reach").select_option(index=0)
    page.locator("#serve").select_option(index=[1, 2, 3])
    page.get_by_text("Import with these").click()
    expect(page.locator("#brief")).to_contain_text("the average user's downtime")
    expect(page.locator("#brief")).not_to_contain_text("placeholder")
    page.get_by_role("tab", name="Parts").click()
    expect(page.locator("#rows")).to_contain_text("Price list: price = 1450")
    scenario = page.locator("#text").input_value()
    drop(page, town_toml=scenario)
    expect(page.locator("#errors")).to_contain_text('cannot open "prices.csv"')
    drop(page, prices_csv=(EXAMPLES / "tutorial" / "prices.csv").read_text(encoding="utf-8"))
    expect(page.locator("#status")).to_have_text("Planned.")


def test_a_double_click_removes_one_service(page):
    page.locator("#example").select_option("hospital")
    page.get_by_role("tab", name="Services").click()
    expect(page.locator("#rows tr")).to_have_count(4)
    page.get_by_label("Remove 1").dblclick()
    expect(page.locator("#status")).to_have_text("Planned.")
    expect(page.locator("#rows tr")).to_have_count(3)


def paste(page, table, text):
    page.get_by_role("tab", name=table).click()
    expect(page.locator("#rows tr")).to_have_count(1)
    page.locator("#paste").evaluate(
        """(input, text) => {
          const clipboardData = new DataTransfer();
          clipboardData.setData("text/plain", text);
          input.dispatchEvent(new ClipboardEvent("paste", { clipboardData }));
        }""",
        text,
    )
    expect(page.locator("#rows tr")).to_have_count(text.count("\n") + 1)


def test_a_network_is_pasted_in_planned_kept_and_saved_as_a_workbook(page, tmp_path):
    page.get_by_role("button", name="New").click()
    expect(page.locator("#failure option")).to_have_count(0)
    paste(page, "Parts", "Name\tKind\tPrice\tYearly cost\nline\tleased-line\t100\t50")
    paste(page, "Sites", "Name\tUsers\nhq\t\nshop 1\t5\nshop 2\t9")
    paste(page, "Links", "From\tTo\tPart\nshop 1\thq\tline\nshop 2\thq\tline")
    paste(page, "Services", "From\tTo\nshop*\thq")
    paste(page, "Offers", "Parallel\n*")
    page.get_by_label("All columns").check()
    expect(page.get_by_label("Same route of 1")).to_be_visible()
    expect(page.locator("#topology")).to_contain_text("shop 2")
    page.locator("#amount").fill("200")
    expect(page.locator("#brief h1")).to_contain_text("Spend 200")
    page.locator("#yearly").fill("60")
    page.keyboard.press("Tab")
    expect(page.locator("#brief h1")).to_contain_text("Spend 100")
    page.reload()
    expect(page.locator("#brief h1")).to_contain_text("Spend 100")
    expect(page.locator("#amount")).to_have_value("200")
    with page.expect_download() as download:
        page.get_by_text("Save workbook").click()
    download.value.save_as(saved := tmp_path / "net.xlsx")
    page.on("dialog", lambda dialog: dialog.accept())
    page.locator("#example").select_option("hospital")
    page.locator("#files").set_input_files(saved)
    page.wait_for_function("() => text.value.includes('shop 2')")
    expect(page.locator("#failure")).to_contain_text("shop 2--hq")


def test_an_import_is_drawn_and_all_its_sites_can_be_chosen(page):
    drop(page, net_csv="From,To,km\nhq,north,5\nhq,south,8\n")
    expect(page.locator("#topology")).to_contain_text("north")
    page.locator("#reach").select_option("hq")
    page.get_by_text("Select all").click()
    expect(page.locator("#serve")).to_have_values(["north", "south"])
    page.get_by_role("tab", name="Parts").click()
    expect(page.get_by_label("MTBF of link")).not_to_have_value("")
    page.get_by_label("Kind of link").fill("leased-line")
    page.keyboard.press("Tab")
    expect(page.get_by_label("MTBF of link")).to_have_value("")


def test_every_format_opens_and_headings_can_be_named(page):
    for name, text in samples.ALL.items():
        drop(page, **{name: text})
        page.wait_for_function("name => text.value.includes(`from ${name}.`)", arg=name)
        expect(page.locator("#serve option")).to_have_count(3)
    drop(page, odd_csv="Here,There\nOst,West\n")
    page.locator("#from-column").fill("Here")
    page.locator("#to-column").fill("There")
    page.get_by_text("Import with these").click()
    expect(page.locator("#notes")).to_contain_text("Read 2 nodes")


def test_ceilings_and_growth_are_typed_in_and_a_failure_shows_its_loads(page):
    waves = "A,Z,Speed,Metric\nx,y,10G,1\ny,z,10G,1\nx,z,10G,5\n"
    drop(page, waves_csv=waves, traffic_csv="Gbps,x,y,z\nx,0,0,6\ny,0,0,0\nz,0,0,0\n")
    expect(page.locator("#text")).to_have_value(re.compile("igp_cost"))
    cells = ("Traffic", "Growth", "50 %"), ("Goal", "Max utilisation", "80 %")
    for tab, heading, value in cells:
        page.get_by_role("tab", name=tab).click()
        page.get_by_label(f"{heading} of").fill(value)
        page.keyboard.press("Tab")
    expect(page.locator("#brief h1")).to_contain_text("to keep every load within 80 % for 1 year")
    page.locator("#failure").select_option("x--y")
    expect(page.locator("#loads tr", has_text="x--z")).to_contain_text("90 %")


def test_the_cheaper_plan_is_taken_with_one_click(page):
    drop(page, stores_toml=(EXAMPLES / "provider.toml").read_text(encoding="utf-8"))
    expect(page.locator("#title")).to_have_text("Regional provider")  # until then, it is inert
    page.locator("#aim").select_option("budget")
    page.locator("#budgets").fill("900000; 900000")
    page.keyboard.press("Tab")
    page.locator("#cheaper").click()
    expect(page.locator("#budgets")).not_to_have_value("900000; 900000")
    expect(page.locator("#cash")).to_contain_text("Carried over")


def test_a_log_of_outages_gives_figures_to_plan_with(page, tmp_path):
    page.locator("#text").fill(helpers.SHOPS)
    (tmp_path / "log.csv").write_text(
        "host,start,duration\na,03/04/2024 10:00,2h\nb,05/06/2024 10:00,1h"
    )
    page.locator("#logs").set_input_files(tmp_path / "log.csv")
    expect(page.locator("#fitted")).to_contain_text("no date tells day from month")
    page.get_by_label("Dates have").select_option("dmy")
    page.get_by_role("button", name="Compare again").click()
    expect(page.locator("#fitted")).to_contain_text("the log shows 2 failures")
    page.get_by_role("button", name="Plan with the fitted figures").click()
    expect(page.locator("#text")).to_have_value(re.compile("logged_failures = 2"))
