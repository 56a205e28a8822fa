"""From a front to one design that can be built, with the reasons."""
