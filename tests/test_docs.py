import pkgutil
import re

import pytest

import publish
import reference
from henon_campaign.claims.verdicts import CLAIMS, NOT_TESTABLE
from henon_campaign.plan import figures_of, load_campaign
from support import ROOT

PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md"), *ROOT.glob("[!.]*/README.md")]


def test_the_pages_name_real_code():
    text = "".join(page.read_text("utf-8") for page in PAGES)
    names = re.findall(r"`((?:vlasphere|phasematch|henon_campaign)\.[\w.]+)`", text)
    assert len(names) > 80 and all(pkgutil.resolve_name(name) for name in names)


def test_the_config_page_explains_every_key_as_the_source_does():
    page = reference.CONFIG_PAGE.read_text("utf-8")
    shown = set(re.findall(r"<!-- keys (\w+) -->", page))
    assert shown == {"Config", *reference.keys.Config.model_json_schema()["$defs"]}
    assert page == reference.config_page()


def test_every_option_says_what_it_is():
    options = [(name, each) for name, command in reference.commands() for each in command.params]
    silent = [(name, x.name) for name, x in options if not re.match(r"[^[]", x.help or "")]
    assert len(options) > 150 and silent == []


def test_the_method_page_names_real_rules():
    rows = re.findall(r"^\|.*\|.*\|.*\|(.*)\|$", (ROOT / "docs/method.md").read_text(), re.M)
    named = set(re.findall(r"`(\w+)`", " ".join(rows)))
    source = "".join(path.read_text() for path in ROOT.glob("workflow/rules/*.smk"))
    drawn = figures_of(load_campaign([ROOT / "config/paper.yaml"], {}))
    rules = re.findall(r"^(?:rule|use rule \w+ as) (\w+)", source, re.M)
    assert len(named) > 20 and named <= {
        *rules,
        "write_report",
        *(f"draw_{name}" for name in drawn),
    }


def test_the_published_claims_are_todays():
    page = (ROOT / "docs/claims.md").read_text(encoding="utf-8").replace("&#124;", "|")
    assert [claim.text for claim in CLAIMS if f"{claim.text} | {claim.criterion}" not in page] == []


@pytest.mark.parametrize("page", publish.PAGES)
def test_the_published_numbers_are_those_of_the_published_tables(page):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    assert text == publish.filled(ROOT / "docs", page) and "(not measured)" not in text


@pytest.mark.parametrize(("cold", "tree", "shown"), [(2, 3, "2"), (3, 3, "1"), (0, 1, "2")])
def test_a_claim_is_published_from_the_campaign_with_most_values(tmp_path, cold, tree, shown):
    for campaign, draws, measured in (("cold", cold, "1; N = 10: 3"), ("tree", tree, "2; a")):
        (folder := tmp_path / "results" / campaign).mkdir(parents=True)
        rows = f"name,sphere,verdict,measured,value\nours,cold,holds,{measured},1\n"
        (folder / "claims.csv").write_text(rows)
        others = "ours,warm\nother,cold\n" * 5 * (campaign == "cold")
        (folder / "claim_values.csv").write_text("name,sphere\n" + "ours,cold\n" * draws + others)
    published = publish.Published(tmp_path)
    assert published.value("ours", "cold") == shown
    assert published.value("ours", "cold", "1", "cold") == "3"
    assert published.value("ours", "cold", "0", "warm") == "(not measured)"


def test_a_number_from_runs_that_are_too_small_is_published_without_a_verdict(tmp_path):
    (folder := tmp_path / "results" / "cold").mkdir(parents=True)
    rows = f"step_div50,cold,{NOT_TESTABLE},+0.123,0.123\nfew_slices,cold,{NOT_TESTABLE},N = 1,\n"
    (folder / "claims.csv").write_text(f"name,sphere,verdict,measured,value\n{rows}")
    (folder / "claim_values.csv").write_text("name,sphere\n")
    published = publish.Published(tmp_path)
    assert published.value("step_div50", "cold") == "+0.123"
    assert published.value("few_slices", "cold") == "(not measured)"
    assert "None." in published.tested("paper") and "step-div50" in published.untested()


def test_the_pictures_stay_small():
    assert 0 < sum(path.stat().st_size for path in ROOT.glob("docs/**/*.[pj][np]g")) < 5e6


def test_links_lead_somewhere():
    links = [
        page.parent / target
        for page in PAGES
        for target in re.findall(r"\]\(([^)#]+)", page.read_text("utf-8"))
    ]
    assert len(links) > 50 and [link for link in links if not link.exists()] == []
