"""The whole evaluation, run once on a large partial study whose names contain markup."""

import html
import json
import re
import shutil
import subprocess

import pytest
from synthetic_results import row, save, searches

from csd.study.evaluation.outputs import evaluate, summary
from csd.study.evaluation.study import load_study

MARKUP = '"</script><img id=injected src=x><!--$x_$&amp;" <= 1'
N_ROWS = 12_000
# As the paper labels them.
PAPER_FIGURES = {
    "example-subgroup",
    *(f"timeouts-{plot}" for plot in ("finished-tasks", "nwracc")),
    *(f"alternatives-{plot}" for plot in ("hamming", "jaccard", "train-nwracc", "test-nwracc")),
    *(
        f"{plot}-nwracc-{subset}-datasets"
        for plot in ("unconstrained", "cardinality-train", "cardinality-test")
        for subset in ("all", "no-timeout")
    ),
}
# Works the report's controls as a reader would, and writes down what the page then shows.
READER = """<iframe src="report.html"></iframe><pre></pre><script>
onload = () => {
  const page = frames[0].document, seen = {};
  const column = (n) => [...page.querySelectorAll(`#all-results td:nth-child(${n})`)]
    .map((cell) => cell.textContent);
  const position = () => page.getElementById("position").textContent;
  seen.start = position();
  seen.images = [...page.images].map((image) => image.naturalWidth > 0);
  seen.bestRule = page.querySelector("#rules summary .rule").textContent;
  const training = page.querySelectorAll("#all-results th button")[8];
  training.click();
  seen.ascending = column(9);
  training.click();
  seen.topRule = column(15)[0];
  page.getElementById("next").click();
  seen.secondPage = position();
  const search = page.querySelector("input");
  search.value = "INJECTED";
  search.dispatchEvent(new Event("input"));
  seen.filtered = position();
  seen.injected = page.getElementById("injected") !== null;
  document.querySelector("pre").textContent = JSON.stringify(seen);
};</script>"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    rows = searches("beam", "ab", taus=[1]) + searches("mine:odd", "ab")
    rows += searches("smt", "ab", timeouts=[1, 4000])
    rows += [row(method="exact", k=3, timeout=9, status="optimal", train_nwracc=1, rule=MARKUP)]
    rows += [
        row(dataset="b", fold=5 + n, train_nwracc=-n / N_ROWS) for n in range(N_ROWS - len(rows))
    ]
    config = {"note": MARKUP, "figures": {"labels": {"mine:odd": "_$^$"}, "highlight": "mine:odd"}}
    folder = save(tmp_path_factory.mktemp("study"), rows, config)
    evaluate(folder, partial=True)
    return folder


def test_every_figure_is_a_pdf_and_a_png(folder):
    pdfs = sorted((folder / "figures").glob("*.pdf"))
    assert {pdf.stem for pdf in pdfs} > PAPER_FIGURES
    for pdf in pdfs:
        assert b"/Title (Partial results: " in pdf.read_bytes()
        assert pdf.with_suffix(".png").read_bytes().startswith(b"\x89PNG")
        assert pdf.with_suffix(".txt").read_text("utf-8").startswith("Partial results: ")
        assert f"{{{pdf.name}}}" in pdf.with_suffix(".tex").read_text("utf-8")


def test_a_pdf_has_a_papers_width_and_truetype_fonts(folder):
    for pdf in (folder / "figures").glob("*.pdf"):
        content = pdf.read_bytes()
        assert float(re.search(rb"/MediaBox \[ 0 0 ([\d.]+)", content)[1]) / 72 in (
            pytest.approx(3.3),
            pytest.approx(6.9),
        )
        assert b"/FontFile2" in content and b"/Type3" not in content


def test_every_table_has_three_formats_labelled_as_partial(folder):
    paths = list((folder / "tables").iterdir())
    assert len(paths) == 3 * len({path.stem for path in paths}) > 0
    assert all("Partial results" in path.read_text(encoding="utf-8") for path in paths)


def test_the_report_needs_no_other_file_and_escapes_markup(folder):
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert set(re.findall(r'(?:src|href)="(#|data:|.)', page)) == {"#", "data:"}
    assert "<img id=injected" not in page
    assert MARKUP in html.unescape(page)


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium")
def test_the_report_works_in_a_browser(folder, tmp_path):
    (folder / "reader.html").write_text(READER)
    command = ["chromium", "--headless", "--no-sandbox", "--disable-gpu", "--dump-dom"]
    command += ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
    command += ["--allow-file-access-from-files", f"--user-data-dir={tmp_path}"]
    command.append((folder / "reader.html").as_uri())
    document = subprocess.run(command, capture_output=True, text=True, check=True, timeout=300)
    seen = json.loads(html.unescape(re.search("<pre>(.*?)</pre>", document.stdout)[1]))
    assert seen["start"] == f"Rows 1 to 100 of {N_ROWS}"
    assert len(seen["images"]) > 10 and all(seen["images"])
    lowest = list(map(float, seen["ascending"]))
    assert lowest == sorted(lowest) and lowest[0] < lowest[-1] < -0.9
    assert seen["topRule"] == seen["bestRule"] == MARKUP
    assert seen["secondPage"] == f"Rows 101 to 200 of {N_ROWS}"
    assert seen["filtered"] == "Rows 1 to 1 of 1"
    assert not seen["injected"]


def test_the_summary_compares_methods_and_points_to_what_exists(tmp_path):
    save(tmp_path, [row(k=3), row(k=3, method="smt", status="optimal", timeout=2, runtime=1.5)])
    (tmp_path / "tables").mkdir()
    lines = summary(load_study(tmp_path), tmp_path).splitlines()
    assert lines[0] == "Leaderboard (k = 3, fold 0 of 1 data set)"
    assert " ".join(lines[2].split()) == "1 Beam 0.0000 100.0% 0.400 0.00400 – 0 0"
    assert " ".join(lines[3].split()) == "1 SMT 0.0000 100.0% 0.400 1.50 1 0 0"
    assert lines[-2:] == ["", f"Tables:  {tmp_path / 'tables'}"]


def test_a_missing_folder_is_named(tmp_path):
    with pytest.raises(ValueError, match=r"cannot read .*nowhere"):
        evaluate(tmp_path / "nowhere")
