"""What a study can put in a mechanism. Each kind is found by being in this folder."""
