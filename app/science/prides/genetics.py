"""Gene dropping: each founder has alleles of its own, which pass down by Mendel's rules."""

import math

import numpy as np
from numpy.typing import NDArray

from app.science.compiling import compiled
from app.science.prides.world import Record, World

Alleles = NDArray[np.int32]
OWN, MATE = 0, 2
"""The first of the two rows of `World.genes` that hold each."""


@compiled
def found(state: Record, gamete: Alleles) -> None:
    """A gamete from outside the pedigree: a new allele at every locus, numbered across loci."""
    for locus in range(len(gamete)):
        gamete[locus] = state.alleles * len(gamete) + locus
    state.alleles += 1


@compiled
def inherit(parent: Alleles, row: int, coins: np.uint64, gamete: Alleles) -> None:
    """One of the parent's two alleles at each locus, by one bit of `coins`. Loci are unlinked."""
    first, second = parent[row], parent[row + 1]
    for locus in range(len(gamete)):
        # Reading both and choosing after lets the loop run in vector registers.
        one, other = first[locus], second[locus]
        gamete[locus] = other if (coins >> np.uint64(locus)) & np.uint64(1) else one


@compiled
def express_inbreeding(lion: Record, genes: Alleles, lethal_equivalents: float) -> None:
    """F is the share of loci identical by descent, and first-year survival falls by exp(-B F).

    B is the lethal equivalents of a gamete: half those of the diploid genome.
    """
    identical = 0
    for locus in range(genes.shape[1]):
        identical += genes[0, locus] == genes[1, locus]
    lion.inbreeding = identical / genes.shape[1]
    if identical and lethal_equivalents:
        lion.vigour = math.exp(-lethal_equivalents / 2 * lion.inbreeding / 12)


@compiled
def _four(gamete: Alleles, locus: int) -> tuple[int, ...]:
    return gamete[locus], gamete[locus + 1], gamete[locus + 2], gamete[locus + 3]


@compiled
def heterozygosity(world: World, copies: Alleles) -> float:
    """Expected heterozygosity, 1 - sum(p^2), averaged over loci. `copies` is scratch space."""
    genes, loci = world.genes, world.genes.shape[2]
    cells, gametes = world.state.alleles * loci, 0
    for allele in range(cells):
        copies[allele] = 0
    for slot in range(world.state.slots):
        if world.lions[slot].alive:
            gametes += 2
            first, second = genes[slot, 0], genes[slot, 1]
            # Reading eight before counting any saves each read from waiting for the last count.
            for locus in range(0, loci - 3, 4):
                for allele in _four(first, locus) + _four(second, locus):
                    copies[np.uint32(allele)] += 1
            for locus in range(loci - loci % 4, loci):
                copies[np.uint32(first[locus])] += 1
                copies[np.uint32(second[locus])] += 1
    squares = 0
    for allele in range(cells):
        squares += copies[allele] * copies[allele]
    return 1 - squares / (loci * gametes * gametes) if gametes else 0.0
