"""Takes a very large decision diagram out of OxiDD in one piece.

OxiDD hands over all nodes at once only as a DDDMP file. Passing through a scratch file takes half
the time of asking for millions of nodes one by one.
"""

from __future__ import annotations

import numpy as np

from mrm.boolean.diagram import Diagram, Function
from mrm.boolean.scratch import scratch_folder


def dumped(function: Function) -> Diagram:
    """The same as `Diagram.flatten` of one function. Raises OSError without scratch space."""
    manager = function.manager
    if function.node_var() is None:
        return Diagram.flatten([function], manager.false(), manager.true())
    with scratch_folder() as folder:
        path = folder / "diagram.dddmp"
        manager.export_dddmp(path, [function], ascii=True)
        with path.open(encoding="ascii") as lines:
            header = {}
            for line in lines:
                key, *values = line.split()
                if key == ".nodes":
                    break
                header[key] = values
            # The two ends, in either order. Then "number input failed working", numbered from 3.
            ends = [int(next(lines).split()[1] == "T") for _ in range(2)]
            table = np.loadtxt(lines, np.int32, comments=".", usecols=(1, 2, 3), ndmin=2)
    number = np.arange(-1, len(table) + 2, dtype=np.int32)
    number[1:3] = ends
    inputs = np.array(header[".ids"], dtype=np.int32)[table[:, 0]]
    root = int(header[".rootids"][0])
    return Diagram.from_table(inputs, number[table[:, 1:]], [number[root]])
