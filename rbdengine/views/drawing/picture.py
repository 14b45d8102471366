"""Drawing a diagram, with a design or with the importance of its blocks."""

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING

from rbdengine.diagram.designs import read_design
from rbdengine.diagram.loading import DiagramLike, diagram_of
from rbdengine.diagram.model import Design, Diagram
from rbdengine.errors import InputError, TooLargeError, suggest, warn
from rbdengine.output import write_file
from rbdengine.system.measures import measure_named
from rbdengine.views.drawing.colour_scale import MEASURES, Shading
from rbdengine.views.drawing.scene import LAYOUTS, Scene, is_tree, require_drawable, scene_of
from rbdengine.views.drawing.svg import svg_of
from rbdengine.views.text import number, reliability_text

if TYPE_CHECKING:
    from rbdengine.analysis.evaluation import GivenDesign


class Drawing:
    """A picture of a diagram. A notebook shows it.

    Attributes
    ----------
    svg : str
        The picture as one self-contained ``<svg>`` element.
    width, height : int
        Its size in pixels.
    """

    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        self.svg, self.width, self.height = svg_of(scene), scene.width, scene.height

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write an .svg, .png or .pdf file, as the extension says."""
        save_scene(self._scene, path)

    def _repr_svg_(self) -> str:
        return self.svg

    def __repr__(self) -> str:
        return f"<Drawing of {self._scene.title!r}, {self.width} × {self.height} pixels>"


def draw(
    diagram: DiagramLike,
    design: "GivenDesign" = None,
    *,
    importance: bool | str = False,
    layout: str = "auto",
    out: str | os.PathLike[str] | None = None,
) -> Drawing:
    """Draw a diagram, with a design or with the importance of its blocks.

    Parameters
    ----------
    diagram : Diagram, path, bundled name or networkx graph
    design : mapping or path, optional
        A design, such as that of a result. The picture then shows its units and what it achieves.
    importance : bool or str, default False
        Colour the blocks by "birnbaum" (which True means), "criticality", "fussell-vesely", "raw"
        or "rrw". A diagram with open choices needs a design for this.
    layout : {"auto", "blocks", "map", "tree"}
        "auto" gives a fault tree if the diagram was read from one, a map if most nodes have a
        longitude and a latitude, and else blocks.
    out : path, optional
        Also write the picture to this .svg, .png or .pdf file.

    Returns
    -------
    Drawing

    Raises
    ------
    InputError
        If the design does not fit the diagram, or a map is asked for without coordinates.
    TooLargeError
        If the diagram has more than 5,000 nodes and edges, or as a fault tree 20,000.
    Examples
    --------
    >>> import rbdengine
    >>> "r 0.5–0.999999" in rbdengine.draw("bridge").svg
    True
    """
    diagram = diagram_of(diagram)
    measure = "birnbaum" if importance is True else str(importance or "").replace("_", "-")
    for name, given, known in (("importance", measure, MEASURES), ("layout", layout, LAYOUTS)):
        if given and given not in known:
            raise InputError(f"{name} cannot be {given!r}. {suggest(str(given), known)}")
    if not is_tree(diagram, layout):
        require_drawable(diagram)
    choices = None if design is None else read_design(design, diagram)
    remarks = [] if choices is None else _verdict(diagram, choices)
    shading = _shading(diagram, choices, measure) if measure else None
    drawing = Drawing(scene_of(diagram, choices, shading, remarks, layout))
    if out is not None:
        drawing.save(out)
    return drawing


def diagram_svg(
    diagram: Diagram, design: Design | None = None, importance: Mapping[str, float] | None = None
) -> str:
    """The picture as an `<svg>` element. `importance` gives each block a value to colour it by."""
    shading = None if importance is None else Shading(importance, "Importance")
    return svg_of(scene_of(diagram, design, shading))


def save_scene(scene: Scene, path: str | os.PathLike[str]) -> None:
    """Write a picture in the format of the file's extension."""
    from rbdengine.views.drawing.matplotlib_output import painted
    from rbdengine.views.figures import picture_format

    kind = picture_format(path)
    try:
        write_file(path, svg_of(scene) if kind == "svg" else painted(scene, kind))
    except TooLargeError as error:
        raise TooLargeError(f"{path}: {error}") from None


def _shading(diagram: Diagram, design: Design | None, measure: str) -> Shading:
    from rbdengine.analysis.importance import importance

    values = {
        block: value
        for block, each in importance(diagram, design).items()
        if (value := getattr(each, measure.replace("-", "_"))) is not None
    }
    return Shading(values, MEASURES[measure], is_share=measure in ("criticality", "fussell-vesely"))


def _verdict(diagram: Diagram, design: Design) -> list[str]:
    """What the design achieves, so that no picture passes off an infeasible one as an answer."""
    from rbdengine.analysis.evaluation import evaluate
    from rbdengine.system.system import System

    system = System(diagram)
    complete = system.complete(design)
    facts = [
        f"{name} {number(each.used, 6)}"
        + ("" if each.max is None else f" of {number(each.max, 6)}")
        for name, each in system.usage(complete).items()
    ]
    try:
        result = evaluate(diagram, design)
        violations = list(result.violations)
        figure = reliability_text(result.reliability, result.unreliability)
        if measure_named(result.measure).quotes_failure:
            figure = f"{result.unreliability:.3e}"
        facts.insert(0, f"{measure_named(result.measure).title} {figure}")
    except TooLargeError:
        violations = system.violations(complete)
    remarks = ["  ·  ".join(facts)]
    if violations:
        warn(f"{diagram.origin}: the design is not feasible: {'; '.join(violations)}.")
        remarks.insert(0, f"NOT FEASIBLE: {'; '.join(violations)}")
    return remarks
