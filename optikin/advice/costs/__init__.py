"""What a recommended design costs beside its objectives, and what earns its gain."""
