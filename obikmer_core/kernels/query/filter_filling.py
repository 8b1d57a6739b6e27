"""Put the strings of an index in a Bloom filter of `minimizer_filter.py`."""

from ...jit import Table, inline, kernel
from ...jit.ops import ctz, load64
from ..common.bitpack import item
from ..common.dna import without_lowest
from ..layer.mphf import key_in_slot
from ..layer.structures import Partition, Sequences, flanks_at
from ..superkmers.flanks import Shape, Superkmer, key_bits
from ..superkmers.minimizer_filter import MinimizerBloomFilter, add_string


@inline
def _string_at(sequences: Sequences, string: int, key: int) -> Superkmer:
    left, right = flanks_at(sequences.flanks, string)
    return Superkmer(key, left, right)


@inline
def _add_layer(
    bloom_filter: MinimizerBloomFilter, partition: int, sequences: Sequences, shape: Shape
) -> None:
    """A light string is a 0 of the buckets, and each 1 before it is a slot."""
    string = 0
    for at in range(0, len(sequences.buckets.unary) - 7, 8):
        zeros = ~load64(sequences.buckets.unary, at)
        while zeros and string < sequences.n_light:
            slot = 8 * at + ctz(zeros) - string - 1
            key = key_in_slot(sequences.minimizers, slot, item(sequences.tags, slot), key_bits(shape))
            add_string(bloom_filter, partition, _string_at(sequences, string, key), shape)
            zeros = without_lowest(zeros)
            string += 1
    for heavy in range(sequences.n_strings - sequences.n_light):
        key = item(sequences.heavy_keys, heavy)
        add_string(bloom_filter, partition, _string_at(sequences, sequences.n_light + heavy, key), shape)


@kernel
def fill_bloom_filter(partitions: Table[Partition], shape: Shape, bloom_filter: MinimizerBloomFilter) -> None:
    """`bloom_filter` comes zeroed."""
    for number in range(len(partitions)):
        layers = partitions[number].layers
        for depth in range(len(layers)):
            _add_layer(bloom_filter, number, layers[depth].sequences, shape)
