"""A recommendation's reasons in words. Every sentence comes from a computed figure."""
