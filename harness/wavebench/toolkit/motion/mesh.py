"""Triangle meshes: motion that is affine within each triangle, and Delaunay triangulation.

Every decision here is made in whole numbers, so a decoder gets the same mesh and the same field on
any CPU. That is why the triangulation is not SciPy's, whose choice among co-circular points depends
on rounding and on the release of Qhull.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wavebench.api import Array, Motion, Shape
from wavebench.toolkit.compile.jit import kernel

_UNIT = 256
"""Vertices are placed to the nearest 1/_UNIT of a sample."""
_REACH = 1 << 20
"""Positions and vectors are clamped to this, which keeps all areas within 64 bits."""


@dataclass(frozen=True, eq=False)
class MeshMotion(Motion):
    """A vector at each vertex of a triangle mesh, interpolated linearly within the triangles.

    The mesh may fold, collapse or leave gaps. Where triangles overlap, one that keeps its
    orientation beats one that is turned over, and otherwise the later one wins. A sample in no
    triangle takes the vector of the nearest covered sample of its row, or else of the nearest row.
    """

    vertices: Array
    """Shape (N, 2): the (y, x) of each vertex in the *current* frame. Stored as float32."""
    vectors: Array
    """Shape (N, 2): from each vertex to its place in the reference. Stored as float32."""
    triangles: Array
    """Shape (T, 3): indices of vertices, in either winding. Stored as int32."""

    def __post_init__(self) -> None:
        for name in ("vertices", "vectors"):
            values = np.asarray(getattr(self, name), np.float32).reshape(-1, 2)
            if not np.isfinite(values).all():
                raise ValueError(f"a mesh's {name} must be finite")
            object.__setattr__(self, name, np.ascontiguousarray(values.clip(-_REACH, _REACH)))
        triangles = np.asarray(self.triangles).reshape(-1, 3)
        if self.vectors.shape != self.vertices.shape:
            raise ValueError("a mesh needs one vector for each vertex")
        if triangles.size and not 0 <= triangles.min() <= triangles.max() < len(self.vertices):
            raise ValueError("a triangle names a vertex that the mesh does not have")
        object.__setattr__(self, "triangles", np.ascontiguousarray(triangles, np.int32))

    @cached_property
    def _field(self) -> Array:
        here, there = _fixed(self.vertices), _fixed(self.vertices + self.vectors)
        field = np.full((2, *self.shape), np.nan, np.float32)
        _rasterise(here, there, self.vectors, self.triangles, field)
        if np.isnan(field[0]).any():
            for component in field:
                _fill_gaps(component)
        return field

    def dense(self) -> Array:
        return self._field

    def inverse(self) -> "MeshMotion":
        """Return the motion from the reference into the current frame: exact if nothing folds."""
        return MeshMotion(self.shape, self.vertices + self.vectors, -self.vectors, self.triangles)

    def segments(self) -> Array:
        """Return every edge of the mesh once, where it lies in the current frame."""
        edges = np.stack([self.triangles, np.roll(self.triangles, -1, axis=1)], axis=2)
        return self.vertices[np.unique(np.sort(edges.reshape(-1, 2)), axis=0)].reshape(-1, 4)


def _fixed(positions: Array) -> Array:
    return np.rint(positions.astype(np.float64) * _UNIT).astype(np.int64)


@kernel(inline=True)
def _area(points: Array, a: int, b: int, c: int) -> int:
    """Twice the signed area of a triangle: positive if it runs clockwise on the screen."""
    return (points[b, 1] - points[a, 1]) * (points[c, 0] - points[a, 0]) - (
        points[b, 0] - points[a, 0]
    ) * (points[c, 1] - points[a, 1])


@kernel(inline=True)
def _clip_span(points: Array, a: int, b: int, y: int, first: int, last: int) -> tuple[int, int]:
    """Narrow a span of row ``y`` to the samples on the inner side of edge a-b, or on it."""
    rise = points[b, 0] - points[a, 0]
    limit = (points[b, 1] - points[a, 1]) * (y * _UNIT - points[a, 0]) + rise * points[a, 1]
    if rise > 0:
        last = min(last, limit // (rise * _UNIT))
    elif rise < 0:
        first = max(first, -(limit // (-rise * _UNIT)))
    return first, last


@kernel
def _rasterise(here: Array, there: Array, vectors: Array, triangles: Array, field: Array) -> None:
    height, width = field.shape[1], field.shape[2]
    for upright in range(2):
        for t in range(len(triangles)):
            a, b, c = triangles[t, 0], triangles[t, 1], triangles[t, 2]
            if _area(here, a, b, c) < 0:
                b, c = c, b
            area = _area(here, a, b, c)
            if area == 0 or (_area(there, a, b, c) > 0) != upright:
                continue
            top = max(-(-min(here[a, 0], here[b, 0], here[c, 0]) // _UNIT), 0)
            bottom = min(max(here[a, 0], here[b, 0], here[c, 0]) // _UNIT, height - 1)
            by, bx = here[b, 0] - here[a, 0], here[b, 1] - here[a, 1]
            cy, cx = here[c, 0] - here[a, 0], here[c, 1] - here[a, 1]
            scale = _UNIT / area
            for y in range(top, bottom + 1):
                first, last = _clip_span(here, a, b, y, 0, width - 1)
                first, last = _clip_span(here, b, c, y, first, last)
                first, last = _clip_span(here, c, a, y, first, last)
                for axis in range(2):
                    base = np.float64(vectors[a, axis])
                    to_b, to_c = vectors[b, axis] - base, vectors[c, axis] - base
                    per_x = (to_b * cy - to_c * by) * scale
                    per_y = (to_c * bx - to_b * cx) * scale
                    start = base + per_y * (y - here[a, 0] / _UNIT) - per_x * (here[a, 1] / _UNIT)
                    for x in range(first, last + 1):
                        field[axis, np.uint64(y), np.uint64(x)] = start + per_x * x


@kernel(inline=True)
def _fill_line(line: Array) -> None:
    """Give each NaN the value of the nearest number, the earlier one on a tie."""
    known = -1
    for index in range(len(line)):
        if not np.isnan(line[index]):
            for gap in range(known + 1, index):
                nearer = known if known >= 0 and gap - known <= index - gap else index
                line[gap] = line[nearer]
            known = index
    if known >= 0:
        for gap in range(known + 1, len(line)):
            line[gap] = line[known]


@kernel
def _fill_gaps(component: Array) -> None:
    height, width = component.shape
    empty_rows = 0
    for y in range(height):
        _fill_line(component[y])
        empty_rows += np.isnan(component[y, 0])
    if empty_rows == height:
        for x in range(width):
            component[0, x] = 0
    if empty_rows:
        for x in range(width):
            _fill_line(component[:, x])


def border_points(shape: Shape, spacing: int) -> Array:
    """Return the corners of a plane and equally spaced (y, x) at most ``spacing`` apart between.

    A plane of one row or column is taken to have two, so that the points enclose an area.
    """
    ys, xs = (_ticks(max(size - 1, 1), spacing) for size in shape)
    on_border = np.ones((len(ys), len(xs)), bool)
    on_border[1:-1, 1:-1] = False
    rows, columns = np.nonzero(on_border)
    return np.stack([ys[rows], xs[columns]], axis=1)


def _ticks(length: int, spacing: int) -> Array:
    parts = -(-length // spacing)
    return np.arange(parts + 1, dtype=np.int64) * length // parts


def delaunay(points: Array) -> Array:
    """Return the Delaunay triangles, as (T, 3) indices, of whole-number (y, x) points.

    The points must include the corners of their bounding box, as `border_points` do. Among
    co-circular points the order of the points decides; of equal points only the first is used.
    """
    given = np.asarray(points).reshape(-1, 2)
    points = np.ascontiguousarray(given, np.int64)
    if not len(points) or not np.array_equal(points, given):
        raise ValueError("a triangulation needs points with whole-number coordinates")
    (top, left), (bottom, right) = points.min(axis=0).tolist(), points.max(axis=0).tolist()
    height, width = bottom - top, right - left
    if not 0 < 3 * (height**2 + width**2) * height * width < 1 << 63:
        raise ValueError(f"points that span {width}x{height} cannot be triangulated exactly")
    corners = [
        np.flatnonzero((points[:, 0] == y) & (points[:, 1] == x))
        for y, x in ((top, left), (top, right), (bottom, right), (bottom, left))
    ]
    if not all(len(corner) for corner in corners):
        raise ValueError("the points must include the four corners of their bounding box")
    # Half-edge e belongs to triangle e // 3, starts at origin[e], and lies against twin[e].
    origin, twin, stack = np.full((3, 6 * len(points)), -1, np.int64)
    origin[:6] = [corners[index][0] for index in (0, 1, 2, 0, 2, 3)]
    twin[2], twin[3] = 3, 2
    _insert_points(points, origin, twin, stack)
    triangles = origin.reshape(-1, 3)
    return triangles[triangles[:, 0] >= 0].astype(np.int32)


@kernel(inline=True)
def _next(edge: int) -> int:
    return edge - 2 if edge % 3 == 2 else edge + 1


@kernel(inline=True)
def _link(twin: Array, edge: int, other: int) -> None:
    twin[edge] = other
    if other >= 0:
        twin[other] = edge


@kernel(inline=True)
def _in_circle(points: Array, a: int, b: int, c: int, d: int) -> bool:
    """Whether d lies strictly inside the circle through the clockwise triangle a, b, c."""
    total = 0
    for _ in range(3):
        dy, dx = points[a, 0] - points[d, 0], points[a, 1] - points[d, 1]
        total += (dy * dy + dx * dx) * _area(points, d, b, c)
        a, b, c = b, c, a
    return total > 0


@kernel
def _insert_points(points: Array, origin: Array, twin: Array, stack: Array) -> None:
    """Lawson's algorithm: split the triangle around each new point, then flip illegal edges."""
    used, edge = 6, 0
    for p in range(len(points)):
        passed = 0
        while passed < 3:  # Walk across any edge that has the point on its outer side.
            if _area(points, origin[edge], origin[_next(edge)], p) < 0:
                edge, passed = twin[edge], 0
            edge, passed = _next(edge), passed + 1
        first = edge - edge % 3
        corners = (origin[first], origin[first + 1], origin[first + 2])
        outer = (twin[first], twin[first + 1], twin[first + 2])
        repeated = False
        for v in corners:
            repeated |= points[v, 0] == points[p, 0] and points[v, 1] == points[p, 1]
        if repeated:
            continue
        fan = (first, used, used + 3)
        used += 6
        for k in range(3):
            origin[fan[k]], origin[fan[k] + 1] = corners[k], corners[(k + 1) % 3]
            origin[fan[k] + 2] = p
            _link(twin, fan[k], outer[k])
            _link(twin, fan[k] + 1, fan[(k + 1) % 3] + 2)
        depth = 0
        for k in range(3):
            if outer[k] < 0 and _area(points, corners[k], corners[(k + 1) % 3], p) == 0:
                origin[fan[k]] = -1  # The point is on the hull, so this triangle is empty.
                twin[twin[fan[k] + 1]] = twin[twin[fan[k] + 2]] = -1
            else:
                stack[depth] = edge = fan[k]
                depth += 1
        while depth:
            depth -= 1
            near = stack[depth]
            far = twin[near]
            if far < 0:
                continue
            a, b, d = origin[near], origin[near + 1], origin[_next(_next(far))]
            if _in_circle(points, a, b, p, d):  # Triangles a-b-p and b-a-d become a-d-p and d-b-p.
                a_d, d_b, b_p = twin[_next(far)], twin[_next(_next(far))], twin[near + 1]
                far -= far % 3
                origin[near + 1] = d
                origin[far], origin[far + 1], origin[far + 2] = d, b, p
                _link(twin, near, a_d)
                _link(twin, far, d_b)
                _link(twin, far + 1, b_p)
                _link(twin, near + 1, far + 2)
                stack[depth + 1] = far
                depth += 2
