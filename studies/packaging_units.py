"""Three units of a packaging line, each from its baseline to the recommended design."""

from _page import CONFIGS, Page

import optikin

page = Page(__file__)
for config in ("cross_seal_jaw", "carton_pusher", "flap_folder"):
    page.optimise(config)
    page.plot(f"{config}-sketch", optikin.sketch(CONFIGS / f"{config}.toml", at=0.12))
page.write()
