"""One self-contained web page about a machine: its self-test, its times and its pictures."""

import base64
import html
import io
import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
from PIL import Image

from . import _report
from ._results import Run

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; max-width: 76em; margin: 2em auto; padding: 0 1em }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
td, th { padding: .15em .8em; text-align: left; border-bottom: 1px solid #ddd }
.numbers :is(td, th):not(:first-child) { text-align: right }
.bad { color: #b3261e; font-weight: bold }
figure { display: inline-block; vertical-align: top; width: 23em; margin: 0 1em 1em 0 }
figure img { width: 49%; margin-right: 1%; background: #000 }
img { max-width: 100% } pre { overflow: auto }
"""


def _image(data: bytes, kind: str, text: str) -> str:
    source = f"data:image/{kind};base64,{base64.b64encode(data).decode()}"
    return f'<img alt="{html.escape(text)}" src="{source}">'


def thumbnail(picture: Any) -> bytes:
    """Of the first view. Ids get colours of their own."""
    if picture.dtype != np.uint8:
        picture = ((picture + 1).astype(np.uint32) * np.uint32(2654435761))[..., None].view(
            np.uint8
        )
    image = Image.fromarray(np.ascontiguousarray(picture[(0,) * (picture.ndim - 3)][..., :3]))
    image.thumbnail((360, 360))
    image.save(file := io.BytesIO(), "jpeg", quality=85)
    return file.getvalue()


def _table(rows: Iterable[Sequence[str]], header: Sequence[str] = ()) -> str:
    def cell(text: str) -> str:
        is_bad = "MISSED" in text or "DIFFER" in text
        return ('<td class="bad">' if is_bad else "<td>") + html.escape(text)

    lines = ["<tr>" + "".join(f"<th>{name}" for name in header)] * bool(header)
    lines += ("<tr>" + "".join(map(cell, each)) for each in rows)
    return "\n".join(['<table class="numbers">' if header else "<table>", *lines, "</table>"])


def page(
    run: Run,
    machine: Mapping[str, str],
    checks: Mapping[str, str],
    pictures: Mapping[str, Mapping[str, bytes]],
) -> str:
    """`pictures` has, for each scene, each contender's thumbnail."""
    title = html.escape(_report.title(run))
    figures = (
        "<figure>"
        + "".join(_image(data, "jpeg", who) for who, data in pictures[result.scene].items())
        + f"<figcaption><b>{html.escape(result.scene)}</b>: {html.escape(result.description)}"
        + "</figcaption></figure>"
        for result in run.results
    )
    parts = [
        f'<!doctype html><html lang="en"><meta charset="utf-8"><title>{title}</title>',
        f"<style>{_STYLE}</style><h1>gpuraster on this machine</h1><p>{title}, {run.date}",
        "<h2>The machine</h2>",
        _table([*machine.items(), ("OpenGL", run.peer or "none")]),
        "<h2>Speed</h2><ul>",
        *(f"<li>{html.escape(line)}" for line in _report.means(run)),
        "</ul>" + _image(_report.chart(run, "png"), "png", "the table below, as charts"),
        _table(map(_report.row, run.results), _report.HEADER),
        "<h2>Self-test: the GPU's bytes beside the CPU's</h2>",
        _table(checks.items()),
        "<h2>Pictures: ours, and then the peer's</h2>",
        *figures,
        "<details><summary>Every time that was measured</summary><pre>",
        html.escape(json.dumps(asdict(run), indent=1)) + "</pre></details></html>",
    ]
    return "\n".join(parts)
