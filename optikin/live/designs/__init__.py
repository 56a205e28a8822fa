"""One design on the live page: its view, its checks, and what a drag does to it."""
