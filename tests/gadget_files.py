"""An independent writer of Gadget snapshots, in every form that users bring."""

import struct
from pathlib import Path

import h5py
import numpy as np


def write_snapshot(
    stem,
    x,
    u,
    counts,
    masses,
    time=0.0,
    *,
    form=1,
    order="<",
    real="f4",
    ids="u4",
    files=1,
    mass_block=False,
):
    """`counts` and `masses` are by type. Returns the first file."""
    kinds = np.repeat(np.arange(6), counts)
    owner = np.concatenate([np.arange(count) * files // max(count, 1) for count in counts])
    table = (
        [0.0] * 6
        if mass_block
        else [mass if count else 0.0 for mass, count in zip(masses, counts, strict=True)]
    )
    paths = []
    for part in range(files):
        mine = owner == part
        blocks = {"POS": x[mine], "VEL": u[mine], "ID": np.flatnonzero(mine) + 1}
        if mass_block:
            blocks["MASS"] = np.asarray(masses)[kinds[mine]]
        blocks = {
            name: values.astype(order + (ids if name == "ID" else real))
            for name, values in blocks.items()
        }
        header = np.bincount(kinds[mine], minlength=6), table, time, counts, files
        paths.append(Path(f"{stem}{f'.{part}' if files > 1 else ''}{'.hdf5' if form == 3 else ''}"))
        if form == 3:
            _write_hdf5(paths[-1], blocks, kinds[mine], *header)
        else:
            _write_binary(paths[-1], blocks, form == 2, order, *header)
    return paths[0]


def _write_binary(path, blocks, labelled, order, here, table, time, totals, files):
    header = struct.pack(
        f"{order}6I6d2d2i6I2i4d", *here, *table, time, 0, 0, 0, *totals, 0, files, 0, 0, 0, 1
    )
    records = {"HEAD": header.ljust(256, b"\0")} | {
        name: values.tobytes() for name, values in blocks.items()
    }
    with path.open("wb") as stream:
        for name, data in records.items():
            if labelled:
                stream.write(
                    struct.pack(f"{order}I4s2I", 8, name.ljust(4).encode(), len(data) + 8, 8)
                )
            stream.write(
                struct.pack(f"{order}I", len(data)) + data + struct.pack(f"{order}I", len(data))
            )


def _write_hdf5(path, blocks, kinds, here, table, time, totals, files):
    names = {"POS": "Coordinates", "VEL": "Velocities", "ID": "ParticleIDs", "MASS": "Masses"}
    with h5py.File(path, "w") as file:
        file.create_group("Header").attrs.update(
            NumPart_ThisFile=here,
            NumPart_Total=totals,
            NumPart_Total_HighWord=[0] * 6,
            MassTable=table,
            Time=time,
            NumFilesPerSnapshot=files,
            Redshift=0.0,
            BoxSize=0.0,
            Omega0=0.0,
            OmegaLambda=0.0,
            HubbleParam=1.0,
        )
        for flag in ("Sfr", "Cooling", "StellarAge", "Metals", "Feedback", "DoublePrecision"):
            file["Header"].attrs[f"Flag_{flag}"] = 0
        for kind in np.unique(kinds):
            for name, values in blocks.items():
                file[f"PartType{kind}/{names[name]}"] = values[kinds == kind]
