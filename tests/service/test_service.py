import asyncio
import io
import shutil
import zipfile
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest
import xlsxwriter

from reporting.signing.trust import Evidence
from schemas.findings import WrongCall
from schemas.market import MarketRow
from schemas.results import Settings
from tests.service.running import BEARER, TOKEN, service, zipped
from tests.support import SAMPLES, SMALL, riserva_json
from validator import Identity
from validator.service import gate
from validator.service.app import create_app
from validator.service.options import ServiceOptions
from validator.usecases.rerun import rerun_bytes

FEW = {"simulations": 200}


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("scratch")


@pytest.fixture(scope="module")
def client(trial_key, scratch):
    limits = ("--workers", 2, "--queue", 4, "--max-upload", 20, "--max-memory", 1500, "--timeout", 60)
    with service(scratch, "--key", trial_key, *limits) as running:
        yield running


def post(client, route, data, name="filing.zip", **options):
    return client.post(route, files={"file": (name, data)}, **options)


def test_run_answers_with_the_command_s_json(client):
    answer, printed = (
        post(client, "/v1/run", zipped(SMALL), params=FEW),
        riserva_json("run", SMALL, "--simulations", 200),
    )
    assert answer.status_code == 200
    assert (answer.json().keys(), answer.json()["figures"]) == (printed.keys(), printed["figures"])


@pytest.mark.parametrize("filing", [zipped(SAMPLES / "faulty"), zipped(SMALL, tail="tial")], ids=["cells", "keys"])
def test_a_filing_with_findings_is_a_200_but_is_not_signed(client, filing):
    answer = post(client, "/v1/validate", filing)
    assert (answer.status_code, answer.json()["passed"]) == (200, False)
    assert post(client, "/v1/attest", filing, headers=BEARER, params=FEW).status_code == 422


@pytest.mark.parametrize("route", ["validate", "run", "attest", "verify", "rerun", "report"])
@pytest.mark.parametrize("data", [b"", b"origin,0\n2020,1\n", b"PK\x03\x04broken"], ids=["empty", "table", "broken"])
def test_a_file_that_is_no_filing_is_a_4xx_that_says_why(client, route, data):
    answer = post(client, f"/v1/{route}", data, headers=BEARER)
    assert (answer.status_code, bool(answer.json()["detail"])) == (422, True)


def test_attest_verify_and_rerun(client, attestation):
    signed = post(client, "/v1/attest", zipped(SMALL), 'a"\r\nX-Evil: 1.zip', headers=BEARER, params=FEW)
    assert (signed.headers["content-type"], "x-evil" in signed.headers) == ("application/pdf", False)
    assert post(client, "/v1/verify", signed.content).json()["status"] == "valid"
    again = post(client, "/v1/rerun", signed.content).json()
    assert (again["passed"], again["page_test"]) == (True, "every_page")
    assert post(client, "/v1/verify", signed.content + b"x").json()["status"] == "changed"


@pytest.mark.parametrize("headers", [{}, {"Authorization": "Bearer wrong"}, {"Authorization": TOKEN}])
def test_signing_needs_the_token_even_on_loopback(client, headers):
    assert post(client, "/v1/attest", zipped(SMALL), headers=headers).status_code == 401


def test_host_and_origin(client):
    assert client.get("/health", headers={"Host": "other.test"}).status_code == 400
    for origin, status in (("http://other.test", 403), ("null", 403), (str(client.base_url).rstrip("/"), 200)):
        assert post(client, "/v1/validate", zipped(SMALL), headers={"Origin": origin}).status_code == status


def test_openapi_names_the_routes(client):
    assert {f"/v1/{name}" for name in ("validate", "run", "attest", "verify", "rerun")} <= client.get(
        "/openapi.json"
    ).json()["paths"].keys()


def test_simulations_are_capped_however_they_are_asked_for(client):
    assert post(client, "/v1/run", zipped(SMALL), params={"simulations": 10**6}).status_code == 413
    in_the_filing = zipped(SMALL, **{"[lines.motor]": "[reserving]\nsimulations = 1000000\n[lines.motor]"})
    assert post(client, "/v1/run", in_the_filing).json()["findings"][0]["rule"] == "limit.simulations"
    assert post(client, "/v1/run", zipped(SMALL), params={"edition": "1066"}).status_code == 400


def test_a_stored_attestation_cannot_ask_for_more_simulations_than_the_cap(attestation):
    outcome = rerun_bytes(attestation.read_bytes(), "a.pdf", Evidence(), limits=Settings(max_simulations=100))
    assert (outcome.results, outcome.findings[-1].rule) == (None, "limit.simulations")


def ten_gibibytes():
    """A zip whose directory gives ten members of one gibibyte each."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(SMALL / "filing.toml", "filing.toml")
        for name in ("paid.csv", *"abcdefghi"):
            archive.writestr(name, bytes(1 << 20))
            archive.getinfo(name).file_size = 1 << 30
    return buffer.getvalue()


def a_billion_cells():
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as book:
        sheet = book.add_worksheet("filing.toml")
        sheet.write(0, 0, "format = 1")
        sheet.write(999_999, 999, 1)
    return buffer.getvalue()


def test_monsters_are_refused_and_the_service_goes_on(client, scratch):
    assert post(client, "/v1/run", ten_gibibytes()).status_code == 413
    assert post(client, "/v1/run", a_billion_cells(), "filing.xlsx").status_code == 413
    assert post(client, "/v1/run", bytes(21_000_000)).status_code == 413
    part = b'--b\r\nContent-Disposition: form-data; name="file"; filename="a.zip"\r\n\r\n'
    chunked = client.post(
        "/v1/run",
        content=iter([part, *[bytes(10**6)] * 21]),
        headers={"Content-Type": "multipart/form-data; boundary=b"},
    )
    assert chunked.status_code == 413
    assert post(client, "/v1/run", zipped(SMALL)).status_code == 200
    assert [path for path in scratch.rglob("*") if path.is_file()] == []


def test_twenty_uploads_at_once_each_get_their_own_answer_or_a_503(client):
    def upload(number):
        return post(client, "/v1/run", zipped(SMALL, Small=f"Number {number}"), params=FEW)

    with ThreadPoolExecutor(20) as threads:
        answers = list(threads.map(upload, range(20)))
    served = {
        number: answer.json()["undertaking"]["name"]
        for number, answer in enumerate(answers)
        if answer.status_code != 503
    }
    assert served == {number: f"Number {number} Insurance" for number in served}
    assert len(served) >= 6


def call(options, method, url, **request):
    """One request through the gate alone, with no socket and no workers."""

    async def send():
        async with httpx.AsyncClient(transport=httpx.ASGITransport(create_app(options))) as direct:
            return await direct.request(method, url, **request)

    return asyncio.run(send())


def test_the_gate_of_a_public_a_keyless_and_a_full_service(monkeypatch):
    public = ServiceOptions(token=TOKEN, names=["riserva.test"])
    assert call(public, "GET", "http://riserva.test/health").status_code == 200
    assert call(public, "POST", "http://riserva.test/v1/validate").status_code == 401
    assert call(ServiceOptions(token=TOKEN), "POST", "http://localhost/v1/attest", headers=BEARER).status_code == 403
    full = call(ServiceOptions(workers=0, queue=0), "POST", "http://localhost/v1/run")
    assert (full.status_code, full.headers["retry-after"]) == (503, "5")

    async def never():
        await asyncio.Event().wait()
        yield b""

    monkeypatch.setattr(gate, "UPLOAD_SECONDS", 0)
    form = {"Content-Type": "multipart/form-data; boundary=b"}
    assert call(ServiceOptions(), "POST", "http://localhost/v1/run", content=never(), headers=form).status_code == 408


@pytest.mark.parametrize(
    "options", [{"host": "0.0.0.0"}, {"names": ["riserva.test"]}, {"identity": Identity("key.p12")}, {"token": "short"}]
)
def test_it_does_not_start_without_a_good_token(options):
    with pytest.raises(WrongCall, match="token"):
        ServiceOptions(**options).check()


@pytest.fixture(scope="module")
def browser():
    if not shutil.which("chromium"):
        pytest.skip("Chromium is not installed")
    from playwright.sync_api import sync_playwright

    quiet = [
        "--disable-gpu",
        "--disable-quic",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
    ]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=quiet)


def test_the_page_from_a_fault_to_the_rerun(client, browser, tmp_path):
    page, complaints, requests = browser.new_page(viewport={"width": 1200, "height": 900}), [], []
    page.on("pageerror", lambda error: complaints.append(str(error)))
    page.on(
        "console",
        lambda message: message.type == "error" and "401" not in message.text and complaints.append(message.text),
    )
    page.on("filechooser", lambda chooser: None)  # from now on, so that a quick key cannot open the system's own
    page.on("request", lambda request: requests.append(request.url))

    def upload(name, data, verdict):
        page.get_by_role("button", name="Choose a file").focus()
        with page.expect_file_chooser() as chooser:
            page.keyboard.press("Enter")
        chooser.value.set_files({"name": name, "mimeType": "application/octet-stream", "buffer": data})
        page.get_by_role("heading", name=verdict).wait_for(timeout=90_000)
        page.screenshot(path=tmp_path / f"{name}.png", full_page=True)

    page.goto(str(client.base_url))
    upload("faulty.zip", zipped(SAMPLES / "faulty"), "The filing has errors")
    assert page.locator(".error .fault").all_inner_texts() == ["26OO", "9930", "235"]

    upload("good.zip", zipped(SMALL, Small="<b>Žužek</b>"), "The filing has no errors")
    assert "<b>Žužek</b> Insurance" in page.locator("#parts").inner_text()
    page.get_by_text("Read the report").click()
    assert "<b>Žužek</b> Insurance" in page.frame_locator("iframe").locator("h1").inner_text()
    report = page.frame_locator("iframe")
    report.locator("nav a").last.press("Enter")
    report.locator(":target").wait_for(state="attached")
    report.locator("[data-figure]").first.press("Enter")
    report.locator("dialog[open]").wait_for()
    page.screenshot(path=tmp_path / "report.png")
    page.locator("#attest").press("Enter")
    page.get_by_text("Enter the service's token").wait_for()
    page.keyboard.type(TOKEN)
    with page.expect_download(timeout=90_000) as download:
        page.locator("#attest").press("Enter")

    upload("signed.pdf", download.value.path().read_bytes(), "its re-run agrees")
    assert "Actuarial function" in page.locator("#parts").inner_text()

    page.get_by_role("link", name="Italiano").click()
    page.locator("[data-sample=faulty]").click()
    page.get_by_role("heading", name="La segnalazione contiene errori").wait_for(timeout=90_000)
    page.screenshot(path=tmp_path / "italian.png", full_page=True)
    assert complaints == []
    assert all(url.startswith((str(client.base_url), "blob:", "data:")) for url in requests)


def test_the_market_s_page_sorts_by_number_with_blanks_last(browser):
    from reporting.language import Language
    from reporting.market import market_files

    deltas = {"<i>a</i>": 1000, "b": None, "c": -5, "d": 20}
    rows = [MarketRow(file=name, insurer=name, status="passed", delta=delta) for name, delta in deltas.items()]
    page = browser.new_page()
    page.set_content(market_files(rows, Language())["market.html"].decode())
    for order in (["c", "d", "<i>a</i>", "b"], ["<i>a</i>", "d", "c", "b"]):
        page.get_by_role("button", name="Delta").first.press("Enter")
        assert page.locator("td:first-child").all_inner_texts() == order
