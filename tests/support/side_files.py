"""Small logs and horizons, and what is in them."""

import numpy as np
from surveys import impedance, place

from rpvolume.recipe.recipe import load
from rpvolume.survey.wells.well import load_well

DEPTH = 2000 + 0.5 * np.arange(40)
POROSITY, VSHALE, SW = 0.2 + 0.03 * np.sin(DEPTH), np.full(40, 0.1), np.linspace(0.2, 0.9, 40)
AI = impedance(POROSITY, VSHALE, SW)
CURVES = {
    "DEPT.M": DEPTH,
    "DT.US/F": 304800 * 2.3 / AI,
    "RHOB.G/CC": 2.3 + 0 * AI,
    "PHIE.V/V": POROSITY,
    "VSH.": VSHALE,
}


def las(curves=CURVES, wrap=False, null="NULL. -999.25 :\n", split=" "):
    head = f"~Version\nVERS. 2.0 :\nWRAP. {'YES' if wrap else 'NO'} :\n~Well\n{null}WELL. Br\xf8nn 1 :\n~Curve\n"
    rows = [[f"{value:.8g}" for value in row] for row in zip(*curves.values(), strict=True)]
    lines = [f"{row[0]}\n{' '.join(row[1:3])}\n{' '.join(row[3:])}" if wrap else split.join(row) for row in rows]
    return head + "".join(f"{title} :\n" for title in curves) + "~A\n" + "\n".join(lines) + "\n"


def csv(titles="Depth (m),DT [us/ft],RHOB,PHIE,VSH"):
    return titles + "\n" + las(split=",").partition("~A\n")[2]


def changed(old, new, values):
    return {new if title == old else title: values if title == old else each for title, each in CURVES.items()}


def well(folder, *contents, suffix="las", tables=None, **table):
    paths = [folder / f"{k}.{suffix}" for k in range(len(contents))]
    for path, content in zip(paths, contents, strict=True):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    recipe = load({"wells": [{"path": paths, **table}], **(tables or {})})
    return load_well(recipe, recipe.wells[0], ["porosity", "vshale", "sw"])


VOLUMES = {"output.volumes": "sw,rt,flags,zone"}
LINES = np.indices((7, 9)).reshape(2, -1).T + np.array([99, 299])
FORMATS = {
    "opendtect": ("# 1: X\n# 2: Y\n# 3: Inline\n# 4: Crossline\n# 5: Z\n# - - -\n", "{x}\t{y}\t{i}\t{j}\t{z}\n"),
    "named": ('# "Inline"\t"Crossline"\t"Z"\n# - - -\n', '"Top A"\t{i}\t{j}\t{z}\n'),
    "bare lines": ("", "{i} {j} {z} 0.82 1 845\n"),
    "bare places": ("", "{x} {y} {z} 1e30\n"),
    "petrel": ("# Petrel Points with attributes\nVERSION 1\nBEGIN HEADER\nX\nY\nZ\nEND HEADER\n", "{x} {y} -{z}\n"),
    "charisma": ("", "INLINE :   {i} XLINE :   {j}   {x}   {y}   {z}\n"),
    "iesx": (
        "PROFILE Top A    TYPE 1  4\nSNAPPING PARAMETERS 5 0 1\n",
        "  {x:.8E}  {y:.8E}  0 14  {z} {j}.00 {j}.00  {j} 1.0 I  {i} XX\n",
    ),
    "csv": ("Picked in 2024\nTWT (ms),XLine,Inline\n", "{z},{j},{i}\n"),
    "csv named for its horizon": ("Top A\uff08ms\uff09,XLine,Inline\nms,-,-\n", "{z},{j},{i}\n"),
    "grouped thousands": ("X,Y,Z\n", '"{x:,.0f}","{y:,.0f}","{z:,}"\n'),
    "spreadsheet": ("X;Y;Z\n", "{x};{y};{comma}\n"),
}


def level(lines):
    return 1018.5 + 5.0 * (lines[:, 0] - 100) + 4.0 * (lines[:, 1] - 300)


def write_horizon(path, lines=LINES, levels=None, kind="bare lines"):
    header, row = FORMATS[kind]
    points = zip(*lines.T, *place(lines).T, level(lines) if levels is None else levels, strict=True)
    path.write_text(
        header
        + "".join(row.format(i=i, j=j, x=x, y=y, z=z, comma=str(z).replace(".", ",")) for i, j, x, y, z in points)
    )
    return str(path)
