from itertools import combinations

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg

from phasematch.figures import MeasuredSphere, Style, paper_style
from phasematch.figures.phase_space import grid
from phasematch.products import Image, read_product, write_product

TIMES = (5, 10, 15, 35)


def block(rows, columns):
    """On pixels that are 0.1 wide, from log r = -2 and v = -4."""
    values = np.zeros((34, 80))
    values[rows, columns] = 1
    return Image(values, (-2, 1.4, -4, 4))


def drawn(folder, label):
    mesh, stray = block(slice(15, 25), slice(30, 50)), block(10, 20)
    runs = [
        {"name": "a", "label": label, "method": "vlasov"},
        {"name": "b", "label": label, "method": "gadget"},
    ]
    images = {(run, "slice", t): each for run, each in (("a", mesh), ("b", stray)) for t in TIMES}
    write_product(folder, runs, {}, images, {})
    first, second = read_product(folder)
    sphere = MeasuredSphere("cold", "cold", TIMES, meshes=[first], gadget=[second])
    with paper_style():
        figure = grid([sphere], Style(), "slice").figure
        FigureCanvasAgg(figure).draw()
    return figure


def test_panels_are_cropped_and_keep_a_stray_particle(tmp_path):
    for axes in drawn(tmp_path, "x").axes[:8]:
        (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
        assert -1.2 < left <= -1 and right == 1.4
        assert -2.2 < bottom <= -2 and top == -bottom


def test_long_labels_do_not_collide(tmp_path):
    figure = drawn(tmp_path, "(1024, 1024, 512) quintic splines with half the step")
    texts = [text for axes in figure.axes[:8] for text in (axes.title, axes.yaxis.label)]
    boxes = [text.get_window_extent() for text in texts if text.get_text()]
    assert len(boxes) == 6 and not any(a.overlaps(b) for a, b in combinations(boxes, 2))
