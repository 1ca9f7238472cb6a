"""What a park does in the browser alone, from nothing to a shared brief. The data are simulated."""

import csv
import io
import re
from contextlib import closing

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from app import clock
from app.analyses.registry import ANALYSES
from tests.support.earthranger import EarthRanger
from tests.support.mail import Mailbox
from tests.support.processes import eventually
from tests.support.searches import place

THIS_YEAR = clock.now().year
CENSUSES = "Simulated counts\nDate;Sex;Age;Number\n" + "".join(
    f"14/10/{THIS_YEAR - 8 + step};{sex};{age};{round(share * 200 * 0.87**step)}\n"
    for step in range(8)
    for sex, age, share in (("F", "Adult", 0.4), ("M", "Adult", 0.2), ("F", "Cub", 0.4))
)
DEATHS = "Date,Sex,Age,Cause,Kwa nini,Latitude,Longitude\n" + "".join(
    f"{THIS_YEAR - 1 - n % 3}-0{1 + n % 9}-{10 + n % 17},{'jike' if n % 4 == 0 else 'male'},adult,"
    f"{'poisoning' if n % 2 else 'snaring'},note {n},{-2 - n / 100},{34 + n % 7 / 50}\n"
    for n in range(36)
)
PARK = "/v1/populations/simulated-park"


class User:
    def __init__(self, page, api):
        self.page, self.api, self.home = page, api, str(api.http.base_url).rstrip("/")
        self.errors, self.requests, self.slug = [], [], "simulated-park"
        page.on("console", lambda said: said.type == "error" and self.errors.append(said.text))
        page.on("pageerror", self.errors.append)
        page.on("request", lambda request: self.requests.append(request.url))
        page.on("dialog", lambda dialog: dialog.accept())

    def look(self):
        self.page.wait_for_load_state()
        found = Axe().run(self.page)
        assert found.violations_count == 0, found.generate_report()
        overflow = "document.documentElement.scrollWidth - document.documentElement.clientWidth"
        assert self.page.evaluate(overflow) <= 0, self.page.url

    def follow(self, name, role="link", within=None):
        with self.page.expect_navigation():
            (within or self.page).get_by_role(role, name=name, exact=True).first.click()

    def press(self, name, within=None):
        self.follow(name, "button", within)

    def tab(self, name):
        self.page.goto(f"{self.home}/populations/{self.slug}/upload")
        self.follow(name, within=self.page.get_by_role("navigation", name="Population"))

    def form(self, name):
        return self.page.get_by_role("form", name=name)

    def upload(self, kind, content):
        self.tab("Upload")
        self.page.get_by_label("Kind of record").select_option(label=kind)
        file = {"name": "sheet.csv", "mimeType": "text/csv", "buffer": content.encode()}
        self.page.get_by_label("File", exact=True).set_input_files(file)

    def store(self, outcome):
        self.page.get_by_role("button", name="Store these records").click()
        expect(self.page.get_by_role("status")).to_contain_text(f"Stored. {outcome}")

    def answer(self, words):
        expect(self.page.locator(".verdict")).to_contain_text(words)
        self.look()


@pytest.mark.slow
@pytest.mark.parametrize("width", [1280, 375])
def test_every_task_is_done_without_json(deploy, page, width):
    page.set_viewport_size({"width": width, "height": 900})
    with closing(Mailbox()) as mailbox:
        service = deploy(smtp_url=mailbox.url, quiet_seconds=0.5, allow_private_webhooks=True)
        user = User(page, service.serve())
        start(user)
        upload(user)
        correct(user)
        ask(user)
        count(user)
        be_told(user, mailbox)
        pull(user)
        share(user)
    assert user.errors == []
    assert [url for url in user.requests if not url.startswith((user.home, "data:"))] == []


def start(user):
    page = user.page
    page.goto(user.home)
    user.look()
    page.get_by_label("Key", exact=True).fill(user.api.key)
    user.press("Sign in")
    user.look()
    page.get_by_label("Name").fill("Simulated park")
    user.press("Add")
    user.follow("Settings")
    form = user.form("The population")
    form.get_by_label("Name").fill("Simulated <Plains>")
    form.get_by_label("Unreported share").fill("20")
    user.press("Save")
    expect(page.get_by_role("heading", level=1)).to_have_text("Simulated <Plains>")
    assert user.api.get(PARK)["settings"]["unreported_share"] == 0.2
    user.look()


def upload(user):
    page = user.page
    user.upload("Censuses", CENSUSES)
    user.store("Censuses: 8 new")
    user.follow("Go to the status")
    user.press("Assess now")
    expect(page.locator(".risk")).to_contain_text("Declining")

    user.upload("Deaths", DEATHS)
    expect(page.get_by_label("jike")).to_be_visible()
    assert "mapping=" not in page.locator("main").inner_text()
    page.get_by_label("jike").select_option("female")
    page.get_by_label("Read Kwa nini as").select_option("notes")
    user.look()
    user.store("Deaths: 36 new")
    page.get_by_role("button", name="Remember my answers").click()
    expect(page.get_by_role("status")).to_contain_text("used for later files")
    assert user.api.get(f"{PARK}/mappings/persecutions") == {
        "columns": {"Kwa nini": "notes"},
        "values": {"sex": {"jike": "female"}},
    }
    deaths = user.api.get(f"{PARK}/persecutions")["items"]
    assert sum(each["sex"] == "female" for each in deaths) == 9
    assert all(each["notes"].startswith("note") for each in deaths)

    user.follow("Go to the status")
    expect(page.locator(".risk")).to_contain_text("Out of date")
    expect(page.locator(".verdict")).to_have_count(0)
    user.press("Assess now")
    expect(page.locator(".risk")).to_contain_text("Declining, and over the limit")
    expect(page.locator(".tiles")).to_contain_text("Limit on deaths")
    user.look()


def correct(user):
    page = user.page
    user.tab("Records")
    user.follow("Correct")
    page.get_by_label("Count", exact=True).first.fill("29")
    user.look()
    user.press("Save")
    newest = user.api.get(f"{PARK}/censuses", sort="-date")["items"][0]
    assert (newest["version"], newest["counts"][0]["count"]) == (2, 29)

    user.follow("Deaths 36")
    for name in ("Deaths by cause and year", "A map of the deaths"):
        assert page.get_by_role("img", name=name).evaluate("image => image.naturalWidth") > 0
    user.look()
    user.follow("Add one")
    page.get_by_label("Date", exact=True).fill(f"{THIS_YEAR}-01-01")
    page.get_by_label("Cause").first.select_option("retaliation")
    user.press("Save")
    page.get_by_role("combobox", name="Cause").select_option("retaliation")
    user.press("Show")
    expect(page.get_by_role("link", name="Correct")).to_have_count(1)
    user.follow("Correct")
    page.get_by_label("Count", exact=True).fill("2")
    user.press("Save")
    user.follow("Correct")
    expect(page.locator("#history tr")).to_have_count(2)
    user.press("Delete")
    assert len(user.api.get(f"{PARK}/persecutions")["items"]) == 36


def sightings():
    """Forty animals over six years, each seen in two years of three while it lives."""
    file = io.StringIO()
    rows = [
        (f"{THIS_YEAR - 7 + year}-06-15", f"L{n}", "female")
        for n in range(40)
        for year in range(n % 3, min(6, n % 3 + 1 + n % 7))
        if year == n % 3 or (n + year) % 3
    ]
    csv.writer(file).writerows([("Date", "Individual", "Sex"), *rows])
    return file.getvalue()


def ask(user):
    page = user.page
    user.tab("What if")
    expect(page.get_by_role("img", name="Numbers in the years ahead")).to_be_visible()
    user.tab("Questions")
    user.look()
    user.press("Compare")
    user.answer("Stop the killing")
    user.tab("Questions")
    user.press("Find the quota")
    user.answer(re.compile("quota|males"))

    user.upload("Sightings", sightings())
    user.store("Sightings: ")
    user.tab("Questions")
    user.press("Estimate survival")
    user.answer("lives and stays for another year")
    fit = page.url.rpartition("/")[2]
    user.press("Use it in a forecast")
    user.answer("adult females")
    forecast = user.api.get(f"/v1/jobs/{page.url.rpartition('/')[2]}/result")
    assert fit in str(forecast["provenance"]["sources"])

    user.tab("Questions")
    page.get_by_text("Every analysis").click()
    with page.expect_navigation():
        page.locator("a[href$='/questions/trend']").click()
    expect(page.get_by_role("button", name="Run")).to_be_enabled()
    user.look()
    user.press("Run")
    user.answer("a year")

    page.goto(f"{user.home}/populations/{user.slug}/questions/compare")
    page.get_by_role("combobox", name="Model").select_option(label="Counts alone")
    page.get_by_label("Name", exact=True).fill("No killing")
    page.get_by_label("What to change").fill("deaths_per_year")
    page.get_by_label("Value", exact=True).fill("0")
    page.locator("summary", has_text="Counts").click()  # Opened, and left empty.
    user.press("Run")
    user.answer("No killing")


def count(user):
    """In a second park, from its cameras."""
    user.follow("Populations")
    user.page.get_by_text("Add a population").click()
    user.page.get_by_label("Name").fill("Cameras")
    user.press("Add")
    user.slug, survey = "cameras", ANALYSES["spatial-density"].example
    cameras = [
        "{name},2020-02-01,2020-02-04,{latitude},{longitude}\n".format(
            name=each["name"], **place(each["easting"] / 1000, each["northing"] / 1000)
        )
        for each in survey["detectors"]
    ]
    user.upload("Deployments", "Name,Start date,End date,Latitude,Longitude\n" + "".join(cameras))
    user.store("Deployments: ")
    seen = [
        "{individual},{detector},2020-02-0{occasion}\n".format(**d) for d in survey["detections"]
    ]
    user.upload("Sightings", "Individual,Deployment,Date\n" + "".join(seen))
    user.store("Sightings: ")
    user.tab("Questions")
    user.press("Estimate the density")
    user.answer("100 km")
    user.press("Save as a census")
    user.press("Assess now")
    user.answer("only one count")
    user.slug = "simulated-park"


def be_told(user, mailbox):
    user.tab("Settings")
    user.page.get_by_label("Email address").fill("warden@localhost")
    user.press("Add the address")
    user.page.get_by_label("Every year on the 15th of").select_option(label="March")
    user.press("Save the schedule")
    expect(user.form("Reassessment")).to_contain_text("Next on 15 Mar")
    user.upload("Deaths", f"Date,Cause,Count\n{THIS_YEAR}-01-01,poisoning,6\n")
    user.store("Deaths: 1 new")
    message = mailbox.next()
    assert message["To"] == "warden@localhost"
    assert message["Subject"] == "Pridecast: Alert for simulated-park"
    assert "limit" in message.get_content()
    user.tab("Status")
    expect(user.page.locator(".alert").first).to_contain_text("Alert.")


def pull(user):
    page, user.slug = user.page, "cameras"
    with closing(EarthRanger()) as site:
        site.report()
        user.tab("Settings")
        user.form("Sources").get_by_label("address").fill(site.url)
        user.form("Sources").get_by_label("Token").fill(site.token)
        user.press("Save the source")
        eventually(lambda: user.api.get("/v1/populations/cameras/sources/earthranger")["pulled_at"])
        page.reload()
        expect(user.form("Source earthranger")).to_contain_text("Last pulled")
        user.look()
        user.press("Remove earthranger")
    assert len(user.api.get("/v1/populations/cameras/persecutions")["items"]) == 1
    user.slug = "simulated-park"


def share(user):
    page = user.page
    user.tab("Status")
    user.follow("Open the brief")
    user.answer("No deaths can be spared")
    assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="A4"))) <= 2

    user.tab("Settings")
    keys, links = user.form("Colleagues' keys"), user.form("Share the brief")
    keys.get_by_label("Colleague").fill("Warden")
    keys.get_by_role("button", name="Make a key").click()
    links.get_by_role("button", name="Make a link").click()
    expect(keys.locator("code")).to_contain_text("pc_")
    expect(links.locator("code")).to_contain_text("/shared/")
    key, url = keys.locator("code").inner_text(), links.locator("code").inner_text()

    user.press("Sign out")
    page.goto(url)
    expect(page.get_by_role("heading", level=1)).to_have_text("Simulated <Plains>")
    page.goto(f"{user.home}{PARK}/brief")
    page.get_by_label("Key", exact=True).fill(key)
    user.press("Sign in")
    assert page.url.endswith("/brief")
    user.tab("Records")
    user.follow("Deaths 37")
    expect(page.get_by_role("img", name="A map of the deaths")).to_have_count(0)
    expect(page.get_by_role("link", name="Add one")).to_have_count(0)
