import re
from itertools import combinations

import numpy as np
import pandas as pd
import PIL.Image
from matplotlib.backends.backend_agg import FigureCanvasAgg

from phasematch.figures import MeasuredSphere, Style, paper_style, save
from phasematch.figures.phase_space import grid
from phasematch.products import Image, read_product, write_product

TIMES = (5, 10, 15, 35)
TABLES = {"series": pd.DataFrame({"run": "a", "t": TIMES})}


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
    write_product(folder, runs, TABLES, images, {})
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


def test_a_fine_mesh_keeps_its_pixels_and_colours(tmp_path):
    ramp = np.outer(np.geomspace(1, 0.002, 2048), np.ones(2048))
    run = {"name": "a", "label": "a", "method": "vlasov"}
    write_product(tmp_path, [run], TABLES, {("a", "slice", 5): Image(ramp, (0, 0.1, -4, 4))}, {})
    sphere = MeasuredSphere("cold", "cold", (5,), meshes=read_product(tmp_path))
    with paper_style():
        save(grid([sphere], Style(), "slice"), tmp_path / "f", tmp_path / "unused", Style())
    sizes = re.findall(rb"/Width (\d+)\s+/Height (\d+)", (tmp_path / "f.pdf").read_bytes())
    assert (b"2048", b"2048") in sizes
    picture = PIL.Image.open(tmp_path / "f.png")
    assert picture.mode != "P" and picture.width > 1000
