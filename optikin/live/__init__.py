"""`optikin show`: one design in a browser, redrawn as its dimensions or its study change."""
