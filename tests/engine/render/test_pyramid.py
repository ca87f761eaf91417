"""The depth pyramid, beside numpy's reduction of the same depth buffer."""

import numpy as np
import pytest
from worlds import small

import tussock as tk
from tussock.engine.render.renderer import WorldRenderer

OPEN = -1.0
# Hills, and poles that are thin enough to stand between the corners of a square.
POLES = tk.Field(
    """fn density(p: vec3f) -> f32 {
        let pole = 0.8 - length(p.xz - 16.0 * round(p.xz / 16.0));
        return max(3.0 * sin(p.x / 7.0) * sin(p.z / 5.0) - p.y, min(pole, 30.0 - p.y));
    }""",
    height_range=(-4, 32),
)


def squares(depth, side):
    """The pixels of each square, with the last ones repeated past the edge."""
    padded = np.pad(depth, [(0, -length % side) for length in depth.shape], mode="edge")
    return padded.reshape(len(padded) // side, side, -1, side).swapaxes(1, 2)


def depth_and_levels(world):
    occlusion = world._app[WorldRenderer].culler._occlusion
    resources, (width, height, _) = occlusion.resources, occlusion.depth.size
    source = {"texture": occlusion.depth, "aspect": "depth-only"}
    data = resources.device.queue.read_texture(source, {"bytes_per_row": 4 * width}, occlusion.depth.size)
    depth = np.frombuffer(data, np.float32).reshape(height, width)
    shapes = [squares(depth, side).shape[:2] for side in (4, 16, 64)]
    ends = np.prod(shapes, axis=1).cumsum()
    levels = np.split(resources.read(resources["pyramid"], np.float32, ends[-1]), ends[:-1])
    return depth, [level.reshape(shape) for level, shape in zip(levels, shapes, strict=True)]


@pytest.mark.parametrize("size", [(256, 128), (301, 139), (131, 270)])
def test_each_square_holds_its_farthest_depth_unless_its_corners_are_sky(size):
    with small(POLES, size=size, at=(7, 6, 8), look=(3, 6, -9), culling="occlusion") as world:
        world.settle()
        # By the second frame the first phase draws all there is to see.
        world.screenshot()
        world.screenshot()
        depth, (fine, middle, coarse) = depth_and_levels(world)
    pixels = squares(depth, 16)
    skipped = (pixels[..., ::15, ::15] == 0).all(axis=(2, 3))
    assert 0.1 < skipped.mean() < 0.9 and pixels[skipped].max() > 0
    assert np.array_equal(middle, np.where(skipped, OPEN, pixels.min(axis=(2, 3))))
    assert np.array_equal(coarse, squares(depth, 64).min(axis=(2, 3)))
    built = ~skipped.repeat(4, axis=0).repeat(4, axis=1)[: fine.shape[0], : fine.shape[1]]
    assert np.array_equal(fine[built], squares(depth, 4).min(axis=(2, 3))[built])
