"""One table as Markdown and LaTeX. Whatever a cell holds stays text."""

import re
from collections.abc import Sequence

from rbdengine.views.exhibits import Table
from rbdengine.views.text import printable

#: A longer LaTeX table would run off its page.
_ROWS_ON_A_PAGE = 40
_LATEX = str.maketrans(
    {
        **{sign: f"\\{sign}" for sign in "&%$#_{}"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "`": r"\textasciigrave{}",
        '"': r"\texttt{\char34}",
        # At the start of a row, these would be read as part of the line break before it.
        "[": "{[}",
        "*": "{*}",
    }
)


def markdown_table(table: Table) -> str:
    def text(cell: str) -> str:
        return re.sub(r"[\\`*_\[\]<>|&~$#]", r"\\\g<0>", printable(cell))

    rule = ["--:" if kind == "figures" else ":--" for kind in table.kinds]
    rows = [map(text, table.header), rule, *(map(text, cells) for cells in table.rows)]
    lines = "\n".join(f"| {' | '.join(cells)} |" for cells in rows)
    return "\n\n".join(filter(None, (f"### {text(table.title)}", lines, text(table.note)))) + "\n"


def latex_table(table: Table) -> str:
    def text(cell: str) -> str:
        return printable(cell).translate(_LATEX)

    def row(cells: Sequence[str]) -> str:
        return " & ".join(map(text, cells)) + r" \\"

    def columns(**kinds: str) -> str:
        return "".join({"figures": "r", "words": "l", **kinds}[each] for each in table.kinds)

    caption = rf"\caption{{{text(f'{table.title}. {table.note}'.strip())}}}"
    head = [r"\toprule", row(table.header), r"\midrule"]
    body = [*map(row, table.rows), r"\bottomrule"]
    if len(table.rows) > _ROWS_ON_A_PAGE:
        # It cannot be scaled to the page, so it is set small and its words wrap.
        narrow = r"p{0.2\linewidth}"
        lines = [
            r"{\scriptsize\setlength{\tabcolsep}{3pt}",
            rf"\begin{{longtable}}{{{columns(labels=narrow, prose=narrow)}}}",
            *(caption + r" \\", *head, r"\endfirsthead", *head, r"\endhead", *body),
            r"\end{longtable}}",
        ]
    else:
        layout = columns(labels="l", prose=r"p{0.4\linewidth}")
        lines = [
            *(r"\begin{table}", r"\centering\footnotesize", caption),
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            *(rf"\begin{{tabular}}{{{layout}}}", *head, *body, r"\end{tabular}}", r"\end{table}"),
        ]
    return "\n".join([r"% Needs \usepackage{booktabs,graphicx,longtable}", *lines, ""])
