"""From a task to mechanisms: `reading` reads it, `search` finds linkages, and `candidates` makes
ordinary studies of them."""
