"""A month of the gas check in which any one supply or pipeline can be taken out."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from hydrogas_pipeline.model.system import System, positions
from hydrogas_pipeline.sddp.lp.program import Floats, Indices, Program, family

_UNMET_OVER_DEAREST = 4


@dataclass(frozen=True)
class Breakable:
    """The program, its own columns first, and the month's supplies and pipelines."""

    program: Program
    kinds: np.ndarray
    names: np.ndarray
    carried: Indices
    """Each one's column of the gas that it carries. Held at 0, it is out, and the program is still feasible."""
    flows: Indices
    """Each one's column in the gas check, of what it produces or sends."""
    flared: Indices
    forced: Indices
    """The columns of `flows` that are pipelines with a minimum."""
    width: int
    """The gas check's number of columns."""

    def carried_mcmd(self, values: Floats) -> Floats:
        """[solution of the gas check, supply or pipeline]"""
        mcmd = values[:, self.flows]
        mcmd[:, : len(self.flared)] -= values[:, self.flared]
        return mcmd

    def as_checked(self, values: Floats) -> Floats:
        """Its solutions in the gas check's columns, with only the gas that is really sent."""
        own = values[:, : self.width].copy()
        own[:, self.forced] -= values[:, self.width : self.width + len(self.forced)]
        return own


def breakable(system: System, t: int, program: Program) -> Breakable:
    """Where a flow cannot be 0, for a minimum or an order, what is carried gets a column of its own:

        carried = produced - flared,   carried = sent - unmet

    `unmet` is the part of a pipeline's minimum that no gas is left for. It costs more than any rationing.
    """
    supplies, pipes = system.rows("gas_supply", t), system.rows("pipelines", t)

    def columns(word: str, names: np.ndarray) -> Indices:
        places, labels = family(program.column_families, word)
        return places[positions(names, labels)]

    produced, flared = (columns(word, supplies["supply"]) for word in ("produced", "flared"))
    sent, forced = columns("sent", pipes["pipeline"]), pipes["min_mcmd"] > 0
    flows, names = np.append(produced, sent), np.append(supplies["supply"], pipes["pipeline"])
    bound = np.append((supplies["min_mcmd"] > 0) | (supplies["lead_months"] > 0), forced)
    (rows, count), short, tied = program.matrix.shape, forced.sum(), bound.sum()
    unmet, own = count + np.arange(short), count + short + np.arange(tied)

    in_balance = np.isin(np.arange(rows), family(program.row_families, "gas_balance")[0])
    undone = -sparse.diags_array(in_balance * 1.0) @ program.matrix[:, sent[forced]]
    ties = np.zeros((tied, count + short + tied))
    for sign, terms in ((1, flows[bound]), (-1, np.append(flared[bound[: len(flared)]], unmet)), (-1, own)):
        ties[np.arange(tied), terms] = sign
    matrix = sparse.hstack((program.matrix, undone, sparse.csc_array((rows, tied))))

    def longer(values: np.ndarray, added: int, value: float = 0.0) -> np.ndarray:
        return np.append(values, np.full(added, value))

    unit = system.units.mcmd
    dearest = np.max(np.abs(program.cost) * program.column_unit / unit, initial=program.money_unit / unit)
    program = replace(
        program,
        cost=longer(longer(program.cost, short, _UNMET_OVER_DEAREST * dearest), tied),
        preference=longer(program.preference, short + tied),
        lower=longer(program.lower, short + tied),
        upper=longer(np.append(program.upper, pipes["min_mcmd"][forced]), tied, np.inf),
        column_unit=longer(program.column_unit, short + tied, unit),
        column_families=[
            *program.column_families,
            (("unmet", pipes["pipeline"][forced]), (short,)),
            (("carried", names[bound]), (tied,)),
        ],
        matrix=sparse.vstack((matrix, sparse.csc_array(ties)), "csc"),
        row_lower=longer(program.row_lower, tied),
        row_upper=longer(program.row_upper, tied),
        row_unit=longer(program.row_unit, tied, unit),
        row_families=[*program.row_families, (("carries", names[bound]), (tied,))],
        shift=sparse.vstack((program.shift, sparse.csr_array((tied, program.shift.shape[1]))), "csr"),
        ends=sparse.hstack((program.ends, sparse.csr_array((program.ends.shape[0], short + tied))), "csr"),
    )
    carried, kinds = flows.copy(), np.repeat(np.array(["supply", "pipeline"], object), [len(produced), len(sent)])
    carried[bound] = own
    return Breakable(program, kinds, names, carried, flows, flared, sent[forced], count)
