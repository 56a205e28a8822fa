"""The NumPy records that the kernels work on, and the meaning of their entries.

A linkage is a crank and up to three dyads. It is solved in *crank axes*: the crank has the length
1, turns about the origin, and starts along +x. Its placement takes it to the *task's axes*, in
which the target has the size 1.

Link 0 is the frame and link 1 the crank. Dyad k adds the links 2 + 2k and 3 + 2k. A link's own axes
start at the joint that it hangs on, and point to the dyad's knee.
"""

from typing import Any

import numpy as np

Record = Any  # one element of an array of these types

MOST_DYADS = 3
FRAME, CRANK = 0, 1
LINKS = 2 + 2 * MOST_DYADS

# The kinds of dyad. A pin dyad (RRR) is two bars. A slider dyad (RRP) is a rod and a block on a
# fixed guide. A slot dyad (RPR) is a lever, and a block that slides in it on the second end.
PIN, SLIDER, SLOT = range(3)

# The points: the crank's pivot, four for each dyad, and the tracer. For a slider, SECOND and NEAR
# are the ends of its stroke. For a slot, NEAR is its inner end, and KNEE the lever's tip.
CRANK_PIVOT = 0
FIRST, SECOND, KNEE, NEAR = range(1, 5)
POINTS_OF_A_DYAD = 4
TRACER = 1 + POINTS_OF_A_DYAD * MOST_DYADS
POINTS = TRACER + 1

# The dimensions. MOUNT is the constant between the output's own coordinate and the target's. SENSE
# is 1 for a counter-clockwise crank, and -1 for a clockwise one.
PIVOT_X, PIVOT_Y, LOG_SCALE, TURN, MOUNT, TRACER_ALONG, TRACER_ACROSS, SENSE = range(8)
DYADS_START = 8
# A dyad's dimensions: the place of each end on its link, the two lengths, and the assembly branch.
ALONG, ACROSS = 0, 1  # of the first end; add 2 for the second
GUIDE_ANGLE, GUIDE_OFFSET = 2, 3  # which a slider has in place of a second end
FIRST_LENGTH, SECOND_LENGTH, SIDE = 4, 5, 6
SIZES_OF_A_DYAD = 7
DIMENSIONS = DYADS_START + SIZES_OF_A_DYAD * MOST_DYADS

# What a start does with each dyad before it is fitted.
KEEP, NEW_LENGTHS, NEW_DYAD = range(3)

PATH, POSES, ANGLE, SLIDE = range(4)  # the kinds of target
MOST_TARGETS = 240
MOST_SAMPLES = MOST_TARGETS + 360
MOST_SPANS, MOST_PIVOTS, MOST_EDGES, MOST_SIDES = 64, 8, 600, 64
MOST_ROWS = 3 * MOST_TARGETS + DIMENSIONS + 2
MOST_LIMITS = 3 * MOST_DYADS + 2 * MOST_SPANS + MOST_PIVOTS + LINKS + 1

ANY_NEARNESS = -1  # in place of a span's last point, if only the longest link applies to it


LINKAGE = np.dtype(
    [
        ("dyads", "i8"),
        ("kinds", "i8", MOST_DYADS),
        ("hosts", "i8", (MOST_DYADS, 2)),  # the link that carries each end
        ("shared", "i8", (MOST_DYADS, 2)),  # the point whose pin an end shares, or -1
        ("output", "i8"),  # the link that does the task
        ("free_count", "i8"),
        ("free", "i8", DIMENSIONS),  # the dimensions that are fitted, the last dyad's first
        ("span_count", "i8"),
        # Each is a link, a point of it, and the two ends of a line of it, which may be one point.
        ("spans", "i8", (MOST_SPANS, 4)),
        ("pivot_count", "i8"),
        ("pivots", "i8", MOST_PIVOTS),  # the points of the frame
        ("x", "f8", DIMENSIONS),
        ("timing", "f8", MOST_TARGETS),  # the crank angle at each target
        ("redraw", "i8", MOST_DYADS),
        ("seed", "i8"),
        ("error", "f8"),  # rms, in the task's axes
        # What a fit as built adds to the error: for the tolerances, needless travel and bulk.
        ("scatter", "f8"),
        ("excess", "f8"),  # over the limit that is broken most, as a share of that limit
        ("cost", "f8"),
    ],
    align=True,
)

PROBLEM = np.dtype(
    [
        ("kind", "i8"),
        ("count", "i8"),
        ("is_timed", "i8"),
        ("timing", "f8", MOST_TARGETS),  # as prescribed, or else a first guess
        ("least_gap", "f8"),  # between the crank angles of two targets, if those are free
        ("gap_spread", "f8"),  # the standard deviation of a start's logarithmic gaps
        # x, y, and the cosine and the sine of the angle. A slide's travel is its x.
        ("target", "f8", (4, MOST_TARGETS)),
        ("weights", "f8", MOST_TARGETS),  # whose squares add up to 1
        ("radius", "f8"),  # the length that turns a miss in angle into a miss
        ("direction", "f8"),  # of a slide's guide
        # The limits are checked on an even grid of crank angles. It follows the targets among the
        # samples, unless the targets are such a grid themselves.
        ("grid_start", "i8"),
        ("grid_count", "i8"),
        ("transmission", "f8"),
        ("shortest", "f8"),
        ("longest", "f8"),
        ("most_travel", "f8"),  # of the output in a cycle, or 0 for any
        ("side_count", "i8"),
        ("region", "f8", (MOST_SIDES, 4)),  # edges, each as x and y of its two ends
        ("region_margin", "f8"),
        ("edge_count", "i8"),
        ("obstacles", "f8", (MOST_EDGES, 4)),
        ("obstacle_box", "f8", 4),  # the least x and y of those edges, and the greatest
        ("clearance", "f8"),
        ("as_built", "i8"),  # whether the fit also minimises the scatter
        ("tolerance", "f8"),
        ("least_travel", "f8"),  # of the output in a cycle, if it goes straight to each target
    ],
    align=True,
)

POSITIONS = np.dtype(
    [
        ("links", "f8", (LINKS, 4, MOST_SAMPLES)),  # x and y of the origin, cosine and sine
        ("points", "f8", (POINTS, 2, MOST_SAMPLES)),
        # A pin's cosine of the transmission angle, a slider's, or the pin's place in a slot.
        ("gauge", "f8", (MOST_DYADS, MOST_SAMPLES)),
        ("travel", "f8", MOST_SAMPLES),  # of the latest slider
        ("extremes", "f8", (MOST_DYADS, 2)),  # of the gauge
        # Where each link comes nearest to an obstacle: a sample, two points, and a share between.
        ("nearest", "f8", (LINKS, 4)),
        ("shift", "c16"),  # a point p in crank axes is at shift + factor * p in the task's
        ("factor", "c16"),
        ("misses", "f8", MOST_ROWS),
        ("excesses", "f8", MOST_LIMITS),
        ("limit_count", "i8"),
    ],
    align=True,
)

MODEL = np.dtype(
    [
        ("rows", "i8"),
        ("misses", "f8", MOST_ROWS),
        ("excesses", "f8", MOST_LIMITS),
        ("miss_slopes", "f8", (DIMENSIONS, MOST_ROWS)),
        ("excess_slopes", "f8", (DIMENSIONS, MOST_LIMITS)),
        # For free timing: each target's unit tangent, and the reciprocal of the speed along it.
        ("tangents", "f8", MOST_ROWS),
        ("slowness", "f8", MOST_TARGETS),
        ("timing_slopes", "f8", (DIMENSIONS, MOST_TARGETS)),
        ("timing_step", "f8", MOST_TARGETS),
        ("normal", "f8", (DIMENSIONS, DIMENSIONS)),
        ("factor", "f8", (DIMENSIONS, DIMENSIONS)),
        ("gradient", "f8", DIMENSIONS),
        ("scales", "f8", DIMENSIONS),
        ("step", "f8", DIMENSIONS),
        ("is_active", "i8", MOST_LIMITS),
        ("kept_x", "f8", DIMENSIONS),
        ("kept_timing", "f8", MOST_TARGETS),
        ("kept_misses", "f8", MOST_ROWS),
    ],
    align=True,
)
