"""A flow-wrapper's rotary crimper, from its baseline to the recommended design."""

from _page import CONFIGS, Page

import optikin

page = Page(__file__)
page.plot("sketch", optikin.sketch(CONFIGS / "rotary_crimper.toml", at=0.3))
page.optimise("rotary_crimper", with_costs=True)
page.write()
