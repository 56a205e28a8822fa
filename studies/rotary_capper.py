"""A twelve-head capper on a fixed barrel cam, from its baseline to the recommended design."""

from _page import CONFIGS, Page

import optikin

page = Page(__file__)
page.plot("sketch", optikin.sketch(CONFIGS / "rotary_capper.toml", at=0.1))
page.optimise("rotary_capper", with_costs=True)
page.write()
