"""The extreme rays of the cone {v >= 0, A v = 0}, by double description."""

from collections.abc import Iterable, Sequence
from math import gcd

from .budget import spend


def extreme_rays(rows: Iterable[Sequence[int]], width: int) -> list[tuple[int, ...]]:
    rays = [tuple(int(i == j) for j in range(width)) for i in range(width)]
    for row in rows:
        entries = [(j, a) for j, a in enumerate(row) if a]
        values = {ray: sum(a * ray[j] for j, a in entries) for ray in rays}
        above, below = [r for r in rays if values[r] > 0], [r for r in rays if values[r] < 0]
        spend((len(above) * len(below) + 1) * (len(rays) + width) * 2)
        supports = {ray: sum(1 << j for j, entry in enumerate(ray) if entry) for ray in rays}
        rays = [ray for ray in rays if not values[ray]]
        for p in above:
            for n in below:
                union = supports[p] | supports[n]
                # Two rays are adjacent when no third lies on their smallest common face.
                if sum(support | union == union for support in supports.values()) == 2:
                    mixed = [values[p] * b - values[n] * a for a, b in zip(p, n)]
                    divisor = gcd(*mixed)
                    rays.append(tuple(entry // divisor for entry in mixed))
    return sorted(rays, reverse=True)
