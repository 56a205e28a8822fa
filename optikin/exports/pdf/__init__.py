"""Drawing sheets for the workshop, as PDF."""
