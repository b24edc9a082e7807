"""Least squares for factors in blocks, with memory in proportion to the runs.

A column for each block would take runs × blocks numbers. Subtracting each block's means gives the
same fit without them (Frisch and Waugh, 1933).
"""

import itertools
from collections.abc import Mapping

import numpy as np
from scipy import sparse

from gpusched.arrays import Floats, Ints

Term = tuple[str, ...]  # one factor, or the two of an interaction
_PERFECT_FIT = 1e-18  # a sum of squared residuals


class BlockedFit:
    """Scores explained by blocks and factors, whose levels are numbered from 0."""

    def __init__(
        self, scores: Floats, factors: Mapping[str, Ints], blocks: Ints, *, interactions: bool
    ) -> None:
        self.terms: list[Term] = [(name,) for name in factors]
        if interactions:
            self.terms += itertools.combinations(factors, 2)
        columns = [_indicators([factors[name] for name in term]) for term in self.terms]
        widths = [each.shape[1] for each in columns]
        self._term_of = np.repeat(np.arange(len(columns)), widths)  # [column]
        self._design = sparse.hstack(columns, format="csr")
        self._scores = scores
        self._blocks = blocks
        self._gram = self._gram_within(blocks)
        self.residuals = self._residuals(self.terms, blocks, self._gram)
        self.fitted = scores - self.residuals
        self.freedom = len(scores) - len(self._gram) - int(blocks.max()) - 1
        self.variance = _squares(self.residuals) / max(1, self.freedom)

    @property
    def is_identified(self) -> bool:
        """Whether the runs can tell all effects apart, and from noise."""
        tolerance = 1e-11 * len(self._scores)
        rank = np.linalg.matrix_rank(self._gram, tolerance, hermitian=True)
        has_noise = self.freedom >= 1 and _squares(self.residuals) >= _PERFECT_FIT
        return bool(has_noise and rank == len(self._gram))

    def effect(self, term: Term) -> tuple[float, int]:
        """Its sum of squares of type II, and its degrees of freedom."""
        others = [other for other in self.terms if not set(term) <= set(other)]
        before = self._residuals(others, self._blocks, self._gram)
        after = self._residuals([*others, term], self._blocks, self._gram)
        return _squares(before - after), int((self._term_of == self.terms.index(term)).sum())

    def effect_of_the_blocks(self) -> tuple[float, int]:
        """The same for the blocks."""
        one_block = np.zeros_like(self._blocks)
        before = self._residuals(self.terms, one_block, self._gram_within(one_block))
        return _squares(before - self.residuals), int(self._blocks.max())

    def _gram_within(self, blocks: Ints) -> Floats:
        """The products of each two columns, once their block means are taken off."""
        runs = np.arange(len(blocks))
        members = sparse.csr_array((np.bincount(blocks)[blocks] ** -0.5, (blocks, runs)))
        sums = members @ self._design
        return (self._design.T @ self._design - sums.T @ sums).toarray()

    def _residuals(self, terms: list[Term], blocks: Ints, gram: Floats) -> Floats:
        chosen = np.flatnonzero(np.isin(self._term_of, list(map(self.terms.index, terms))))
        scores = _centred(self._scores, blocks)
        if not len(chosen):
            return scores
        design = self._design[:, chosen]
        coefficients = np.linalg.lstsq(gram[np.ix_(chosen, chosen)], design.T @ scores)[0]
        return scores - _centred(design @ coefficients, blocks)


def _indicators(factors: list[Ints]) -> sparse.csr_array:
    """A column for each combination of levels in which no factor is at its first."""
    runs = np.flatnonzero(np.all(factors, axis=0))
    shape = [int(levels.max()) for levels in factors]
    columns = np.ravel_multi_index([levels[runs] - 1 for levels in factors], shape)
    size = len(factors[0]), int(np.prod(shape))
    return sparse.csr_array((np.ones(len(runs)), (runs, columns)), size)


def _centred(values: Floats, blocks: Ints) -> Floats:
    return values - (np.bincount(blocks, values) / np.bincount(blocks))[blocks]


def _squares(values: Floats) -> float:
    return float(values @ values)
