"""Why a design is recommended: its active limits, their prices, and the cautions."""
