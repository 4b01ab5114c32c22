"""Remakes the picture of the report in the docs: python bench/report_picture.py REPORT.html [OUT.png]"""

import shutil
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

DEFAULT_PICTURE = Path(__file__).resolve().parents[1] / "docs" / "report.png"
BROWSERS = ("chromium", "chromium-browser", "google-chrome", "chrome")
ONLY_FIGURES_AND_MAP = """
nav, footer, .findings, aside h3, aside ul, .operations, .reading, #answer .cards, #network h2, #rationing-by-node,
.source, #network details, section:not(#answer, #network) { display: none }
.prose { display: block; margin-top: 4px }
.prose aside { padding: 0; border: 0; background: none }
#network { padding: 0 0 20px }
"""


def main(report: Path, picture: Path = DEFAULT_PICTURE) -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=next(filter(None, map(shutil.which, BROWSERS)), None))
        page = browser.new_page(viewport={"width": 1280, "height": 800})
        page.goto(report.resolve().as_uri())
        page.wait_for_selector("body[data-drawn]")
        page.add_style_tag(content=ONLY_FIGURES_AND_MAP)
        page.screenshot(path=picture, full_page=True)
    print(f"{picture}: {picture.stat().st_size / 1000:.0f} kB")


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    main(*map(Path, sys.argv[1:]))
