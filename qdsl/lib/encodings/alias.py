"""Alias sampling: any distribution from a uniform one (Babbush et al., arXiv:1805.03662).

Each address is a bin that holds a share of its own item, and the rest of one other, its alias. A
uniform address and some uniform coins then give each item with the probability of its weight.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from qdsl import H, Register, X, allocate, operation, within
from qdsl.lib.arithmetic.bitwise import mask, xor_register
from qdsl.lib.arithmetic.comparisons import less_than
from qdsl.lib.encodings.entries import Action, Table, with_entry
from qdsl.lib.encodings.registers import split
from qdsl.lib.states.uniform import prepare_grid
from qdsl.lib.unary_iteration import index_width


@dataclass(frozen=True)
class Bins:
    """Bin i keeps its own item where the coins are below keep[i], and otherwise gives alias[i]."""

    keep: list[int]
    alias: list[int]
    coins: int
    rounded: list[float]  # The weights that this really gives.

    @classmethod
    def of(cls, weights: Sequence[float], bits: int) -> Bins:
        shares, full = _apportioned(weights, len(weights) << bits), 1 << bits
        total = math.fsum(weights)
        rounded = [total * (share / (len(weights) << bits)) for share in shares]
        keep, alias = [0] * len(shares), list(range(len(shares)))
        small = [i for i, share in enumerate(shares) if share < full]
        large = [i for i, share in enumerate(shares) if share > full]
        while small:
            i, j = small.pop(), large[-1]
            keep[i], alias[i] = shares[i], j
            shares[j] -= full - shares[i]
            if shares[j] <= full:
                large.pop()
            if shares[j] < full:
                small.append(j)
        spare = spare_bits(keep, bits)
        return cls([k >> spare for k in keep], alias, bits - spare, rounded)


def _apportioned(weights: Sequence[float], total: int) -> list[int]:
    """The integers with this sum that are nearest to being in the weights' proportions."""
    largest = max(weights)
    exact = [round(math.ldexp(weight / largest, 128)) for weight in weights]
    whole = sum(exact)
    shares, remainders = map(list, zip(*[divmod(n * total, whole) for n in exact], strict=True))
    for i in sorted(range(len(shares)), key=remainders.__getitem__)[::-1][: total - sum(shares)]:
        shares[i] += 1
    return shares


def spare_bits(numbers: Sequence[int], bits: int) -> int:
    """How many of the lowest bits are 0 in all these numbers."""
    return math.gcd(1 << bits, *numbers).bit_length() - 1


@dataclass(frozen=True)
class Sampler:
    """Draws an item: the address of a bin, if `has_address`, and then its label.

    The bins fill a grid, as in `prepare_grid`. An entry of the table holds `keep`, the bin's
    own label, and the bits in which its alias differs.
    """

    shape: tuple[int, ...]
    coins: int
    label_bits: int
    has_address: bool
    table: Table

    @classmethod
    def of(
        cls,
        bins: Bins,
        shape: tuple[int, ...],
        labels: Sequence[int],
        label_bits: int,
        has_address: bool,
        blocks: int | str,
    ) -> Sampler:
        """Bins and labels are listed with the first axis changing fastest."""
        addresses, address_bits = [0], 0
        for count in shape:
            addresses = [a | i << address_bits for i in range(count) for a in addresses]
            address_bits += index_width(count)
        items = list(labels)
        if has_address:
            items = [a | b << address_bits for a, b in zip(addresses, labels, strict=True)]
        entries = [0] * (addresses[-1] + 1)
        for i, address in enumerate(addresses):
            change = items[i] ^ items[bins.alias[i]]
            entries[address] = bins.keep[i] | (labels[i] | change << label_bits) << bins.coins
        table = Table.of(entries, max(entries).bit_length(), blocks)
        return cls(shape, bins.coins, label_bits, has_address, table)

    @property
    def address_bits(self) -> int:
        return sum(map(index_width, self.shape))

    @property
    def index_qubits(self) -> int:
        return self.address_bits + self.coins


@operation
def prepare_sampler(sampler: Sampler, index: Register) -> None:
    *axes, coins = split(index, *map(index_width, sampler.shape))
    prepare_grid(sampler.shape, axes)
    H(coins)


@operation
def with_sample(sampler: Sampler, action: Action, index: Register) -> None:
    """`action(item)` for the item that `index` draws. It must leave the item as it was."""
    address, coins = split(index, sampler.address_bits)
    with_entry(sampler.table, choose_item.partial(sampler, action, address, coins), address)


@operation
def choose_item(
    sampler: Sampler, action: Action, address: Register, coins: Register, entry: Register
) -> None:
    # The table leaves out the top bits that are 0 in every entry.
    with allocate(max(sampler.coins + sampler.label_bits - len(entry), 0)) as zeros:
        keep, label, change = split(entry + zeros, sampler.coins, sampler.label_bits)
        item = address + label if sampler.has_address else label
        with (
            less_than(coins, keep) as kept,
            allocate(len(change)) as applied,
            within(X, kept),
            within(mask, kept, change, applied),
            within(xor_register, applied, item),
        ):
            action(item)
