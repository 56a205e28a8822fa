"""Forces, friction and energy."""
