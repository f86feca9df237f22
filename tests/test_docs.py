import pkgutil
import re
import subprocess
import sys

import pytest

from support import ROOT

PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), *ROOT.glob("*/README.md")]


def test_the_api_examples_run(tmp_path):
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs/api.md").read_text(), re.S)
    assert len(blocks) == 5
    subprocess.run([sys.executable, "-c", "\n".join(blocks)], cwd=tmp_path, check=True)


def test_the_method_page_names_real_code():
    names = re.findall(
        r"`((?:vlasphere|phasematch|henon_campaign)\.[\w.]+)`",
        (ROOT / "docs/method.md").read_text(),
    )
    assert len(names) > 20 and all(pkgutil.resolve_name(name) for name in names)


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if not page.parent.name.startswith(".")],
    ids=lambda page: str(page.relative_to(ROOT)),
)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
