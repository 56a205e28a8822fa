"""Disc cams: as a joint with its own follower, or as the drive of any mechanism."""
