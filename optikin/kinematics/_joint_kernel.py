"""The compiled joint solver: closed forms for each kind of joint, to jerk.

Crank positions are taken a block at a time. Each joint owns a stretch of one scratch array with a
row of BLOCK numbers for each channel. Fixed strides and unsigned indices are what let LLVM turn
the loops over positions into vector code; benchmarks/solver.py checks that it does.
"""

import math

import numpy as np
from numba import uint64

from optikin.numerics._jit import inlined, kernel
from optikin.numerics.batch import Array

GROUND, CRANK, FOLLOWER, PIN, SLIDER, POINT = range(6)
BLOCK = 368  # a turn in steps of one degree, in whole vectors
# Channels 0 to 9 are stored; 10 to 12 are the magnitudes of velocity, acceleration and jerk.
X, Y, VX, VY, AX, AY, JX, JY, CLOSURE, LEAN, _W1, _W2, _W3 = (
    np.uint64(channel * BLOCK) for channel in range(13)
)
_STRIDE = 13 * BLOCK


@inlined
def _ground(s: Array, me: int, count: int, x: float, y: float) -> None:
    for k in range(count):
        s[me + X + k] = x
        s[me + Y + k] = y


@kernel
def _swing(s: Array, me: int, a: int, count: int, order: int) -> None:
    """Derivatives of a point that turns about joint `a` with angle derivatives _W1 to _W3."""
    if order >= 1:
        for k in range(count):
            rx, ry = s[me + X + k] - s[a + X + k], s[me + Y + k] - s[a + Y + k]
            w, e = s[me + _W1 + k], s[me + _W2 + k]
            s[me + VX + k] = s[a + VX + k] - w * ry
            s[me + VY + k] = s[a + VY + k] + w * rx
            s[me + AX + k] = s[a + AX + k] - w * w * rx - e * ry
            s[me + AY + k] = s[a + AY + k] - w * w * ry + e * rx
    if order >= 3:
        for k in range(count):
            rx, ry = s[me + X + k] - s[a + X + k], s[me + Y + k] - s[a + Y + k]
            w, e = s[me + _W1 + k], s[me + _W2 + k]
            radial, across = -3 * w * e, s[me + _W3 + k] - w * w * w
            s[me + JX + k] = s[a + JX + k] + radial * rx - across * ry
            s[me + JY + k] = s[a + JY + k] + radial * ry + across * rx


@kernel
def _crank(
    s: Array, me: int, a: int, count: int, order: int, size: Array, drive: Array, at: int, row: int
) -> None:
    x0, y0, rate = size[0], size[1], size[2]
    for k in range(count):
        cos, sin = drive[at + k], drive[at + row + k]
        s[me + X + k] = s[a + X + k] + x0 * cos - y0 * sin
        s[me + Y + k] = s[a + Y + k] + x0 * sin + y0 * cos
    for k in range(count):
        s[me + _W1 + k] = rate * drive[at + row + row + k]
        s[me + _W2 + k] = rate * rate * drive[at + row + row + row + k]
    if order >= 3:
        for k in range(count):
            s[me + _W3 + k] = rate * rate * rate * drive[at + row + row + row + row + k]
    _swing(s, me, a, count, order)


@kernel
def _follower(
    s: Array, me: int, count: int, order: int, size: Array, drive: Array, at: int, row: int
) -> None:
    x0, y0, ux, uy = size[0], size[1], size[2], size[3]
    for n in range(order + 1):
        to, source = me + uint64(2 * n * BLOCK), at + uint64(n) * row
        for k in range(count):
            s[to + X + k] = x0 + ux * drive[source + k]
            s[to + Y + k] = y0 + uy * drive[source + k]
        x0 = y0 = 0.0


@kernel
def _pin(s: Array, me: int, a: int, b: int, count: int, order: int, size: Array) -> None:
    """Two bars of fixed length: r.v = 0, r.a = -v.v and r.j = -3 v.a for each, relatively."""
    la, lb, side = size[0], size[1], size[2]
    inverse = 0.5 / (la * lb) if la > 0 and lb > 0 else math.nan
    for k in range(count):
        dx, dy = s[b + X + k] - s[a + X + k], s[b + Y + k] - s[a + Y + k]
        span = dx * dx + dy * dy
        cosine = (la * la + lb * lb - span) * inverse
        closure = 1 - cosine * cosine
        cross = side * la * lb * math.sqrt(closure)
        both = 1 / (span * cross)  # one division serves for 1 / span and 1 / cross
        along = 0.5 * (span + la * la - lb * lb) * cross * both
        across = cross * cross * both
        s[me + X + k] = s[a + X + k] + along * dx - across * dy
        s[me + Y + k] = s[a + Y + k] + along * dy + across * dx
        s[me + CLOSURE + k] = closure
        s[me + LEAN + k] = cosine
        s[me + _W1 + k] = span * both
    if order >= 1:
        for k in range(count):
            px, py = s[me + X + k] - s[a + X + k], s[me + Y + k] - s[a + Y + k]
            qx, qy = s[me + X + k] - s[b + X + k], s[me + Y + k] - s[b + Y + k]
            scale = s[me + _W1 + k]
            p = px * s[a + VX + k] + py * s[a + VY + k]
            q = qx * s[b + VX + k] + qy * s[b + VY + k]
            vx, vy = (p * qy - q * py) * scale, (q * px - p * qx) * scale
            ux, uy = vx - s[a + VX + k], vy - s[a + VY + k]
            wx, wy = vx - s[b + VX + k], vy - s[b + VY + k]
            p = px * s[a + AX + k] + py * s[a + AY + k] - ux * ux - uy * uy
            q = qx * s[b + AX + k] + qy * s[b + AY + k] - wx * wx - wy * wy
            s[me + VX + k], s[me + VY + k] = vx, vy
            s[me + AX + k] = (p * qy - q * py) * scale
            s[me + AY + k] = (q * px - p * qx) * scale
    if order >= 3:
        for k in range(count):
            px, py = s[me + X + k] - s[a + X + k], s[me + Y + k] - s[a + Y + k]
            qx, qy = s[me + X + k] - s[b + X + k], s[me + Y + k] - s[b + Y + k]
            p = px * s[a + JX + k] + py * s[a + JY + k] - 3 * _relative_power(s, me + k, a + k)
            q = qx * s[b + JX + k] + qy * s[b + JY + k] - 3 * _relative_power(s, me + k, b + k)
            s[me + JX + k] = (p * qy - q * py) * s[me + _W1 + k]
            s[me + JY + k] = (q * px - p * qx) * s[me + _W1 + k]


@inlined
def _relative_power(s: Array, me: int, a: int) -> float:
    """Relative velocity dotted with relative acceleration."""
    in_x = (s[me + VX] - s[a + VX]) * (s[me + AX] - s[a + AX])
    return in_x + (s[me + VY] - s[a + VY]) * (s[me + AY] - s[a + AY])


@kernel
def _slider(s: Array, me: int, a: int, count: int, order: int, size: Array) -> None:
    x0, y0, ux, uy, length, side = size[0], size[1], size[2], size[3], size[4], size[5]
    inverse = 1 / length if length > 0 else math.nan
    for k in range(count):
        dx, dy = s[a + X + k] - x0, s[a + Y + k] - y0
        sine = (ux * dy - uy * dx) * inverse
        closure = 1 - sine * sine
        reach = side * length * math.sqrt(closure)
        travel = ux * dx + uy * dy + reach
        s[me + X + k] = x0 + ux * travel
        s[me + Y + k] = y0 + uy * travel
        s[me + CLOSURE + k] = closure
        s[me + LEAN + k] = sine
        s[me + _W1 + k] = 1 / reach
    if order >= 1:
        for k in range(count):
            px, py = s[me + X + k] - s[a + X + k], s[me + Y + k] - s[a + Y + k]
            v = (px * s[a + VX + k] + py * s[a + VY + k]) * s[me + _W1 + k]
            wx, wy = ux * v - s[a + VX + k], uy * v - s[a + VY + k]
            p = px * s[a + AX + k] + py * s[a + AY + k] - wx * wx - wy * wy
            s[me + VX + k], s[me + VY + k] = ux * v, uy * v
            s[me + AX + k] = ux * p * s[me + _W1 + k]
            s[me + AY + k] = uy * p * s[me + _W1 + k]
    if order >= 3:
        for k in range(count):
            px, py = s[me + X + k] - s[a + X + k], s[me + Y + k] - s[a + Y + k]
            p = px * s[a + JX + k] + py * s[a + JY + k] - 3 * _relative_power(s, me + k, a + k)
            s[me + JX + k] = ux * p * s[me + _W1 + k]
            s[me + JY + k] = uy * p * s[me + _W1 + k]


@kernel
def _point(s: Array, me: int, a: int, b: int, count: int, order: int, size: Array) -> None:
    """With d = B - A as a complex number, the line's angle is the imaginary part of log d."""
    along, across = size[0], size[1]
    for k in range(count):
        dx, dy = s[b + X + k] - s[a + X + k], s[b + Y + k] - s[a + Y + k]
        span = dx * dx + dy * dy
        inverse = 1 / math.sqrt(span)
        s[me + X + k] = s[a + X + k] + (along * dx - across * dy) * inverse
        s[me + Y + k] = s[a + Y + k] + (along * dy + across * dx) * inverse
        s[me + CLOSURE + k] = span
        s[me + LEAN + k] = inverse * inverse
    if order >= 1:
        for k in range(count):
            dx = (s[b + X + k] - s[a + X + k]) * s[me + LEAN + k]
            dy = (s[b + Y + k] - s[a + Y + k]) * s[me + LEAN + k]
            vx, vy = s[b + VX + k] - s[a + VX + k], s[b + VY + k] - s[a + VY + k]
            ax, ay = s[b + AX + k] - s[a + AX + k], s[b + AY + k] - s[a + AY + k]
            grow, turn = dx * vx + dy * vy, dx * vy - dy * vx
            s[me + _W1 + k] = turn
            s[me + _W2 + k] = dx * ay - dy * ax - 2 * grow * turn
    if order >= 3:
        for k in range(count):
            dx = (s[b + X + k] - s[a + X + k]) * s[me + LEAN + k]
            dy = (s[b + Y + k] - s[a + Y + k]) * s[me + LEAN + k]
            grow = dx * (s[b + VX + k] - s[a + VX + k]) + dy * (s[b + VY + k] - s[a + VY + k])
            pull = dx * (s[b + AX + k] - s[a + AX + k]) + dy * (s[b + AY + k] - s[a + AY + k])
            kick = dx * (s[b + JY + k] - s[a + JY + k]) - dy * (s[b + JX + k] - s[a + JX + k])
            w, e = s[me + _W1 + k], s[me + _W2 + k]
            s[me + _W3 + k] = kick - 3 * (grow * e + w * pull) - 2 * w * w * w
    _swing(s, me, a, count, order)


@kernel
def _copy_out(s: Array, me: int, channel: int, count: int, out: Array, to: int) -> None:
    if channel < 10:
        source = me + uint64(channel * BLOCK)
        for k in range(count):
            out[to + k] = s[source + k]
    else:
        source = me + uint64(2 * (channel - 9) * BLOCK)
        for k in range(count):
            x, y = s[source + X + k], s[source + Y + k]
            out[to + k] = math.sqrt(x * x + y * y)


@kernel
def solve_joints(
    program: Array, sizes: Array, drives: Array, order: int, taps: Array, out: Array
) -> None:
    """Fill `out` (taps, designs, positions) with the (joint, channel) pairs in `taps`.

    program: (joints, 4) kind, two earlier joints (a driven joint's second is its drive), itself.
    sizes: (designs, joints, 6). drives: (designs or 1, drives, 5, positions).
    """
    designs, positions = out.shape[1], out.shape[2]
    s = np.zeros(len(program) * _STRIDE + 8)
    s = s[(64 - np.int64(s.ctypes.data) % 64) // 8 :]  # aligned to a cache line
    drive, flat, row = drives.reshape(-1), out.reshape(-1), uint64(positions)
    for design in range(designs):
        table = design * drives.shape[1] if len(drives) > 1 else 0
        for first in range(0, positions, BLOCK):
            count = uint64(min(BLOCK, positions - first))
            # Whole vectors are faster than a scalar tail; the surplus is never read.
            padded = (count + uint64(7)) // uint64(8) * uint64(8)
            for joint in range(len(program)):
                kind, size = program[joint, 0], sizes[design, joint]
                # Read, not counted: LLVM would widen its overlap checks to all joints and fail.
                me = uint64(program[joint, 3] * _STRIDE)
                a, b = uint64(program[joint, 1] * _STRIDE), uint64(program[joint, 2] * _STRIDE)
                at = uint64((table + program[joint, 2]) * 5 * positions + first)
                if kind == GROUND:
                    if not first:  # the scratch keeps it for the later blocks
                        _ground(s, me, padded, size[0], size[1])
                elif kind == CRANK:
                    _crank(s, me, a, count, order, size, drive, at, row)
                elif kind == FOLLOWER:
                    _follower(s, me, count, order, size, drive, at, row)
                elif kind == PIN:
                    _pin(s, me, a, b, padded, order, size)
                elif kind == SLIDER:
                    _slider(s, me, a, padded, order, size)
                else:
                    _point(s, me, a, b, padded, order, size)
            for tap in range(len(taps)):
                to, channel = uint64((tap * designs + design) * positions + first), taps[tap, 1]
                _copy_out(s, uint64(taps[tap, 0] * _STRIDE), channel, count, flat, to)
