"""An overhead pusher above moving cartons, from its baseline to the recommended design."""

from _page import CONFIGS, Page

import optikin

page = Page(__file__)
page.plot("sketch", optikin.sketch(CONFIGS / "overhead_pusher.toml", at=0.1))
page.optimise("overhead_pusher", with_costs=True)
page.write()
