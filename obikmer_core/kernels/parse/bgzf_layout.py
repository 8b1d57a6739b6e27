"""The layout of a BGZF block, for its readers and its writer. Nothing here loads NumPy.

bytes 0-3       MAGIC: gzip, deflated, with an extra field
bytes 4-9       a time and flags, which may be anything
bytes 10-15     EXTRA: the extra field's length, and its one subfield `BC` of two bytes
bytes 16-17     the block's size, less one
then            the deflated text, its CRC-32, and its length in 4 bytes
"""

MAGIC = b"\x1f\x8b\x08\x04"
EXTRA_START = 10
EXTRA = b"\x06\x00BC\x02\x00"
HEADER = MAGIC + b"\0\0\0\0\0\xff" + EXTRA  # as we write it, up to the size
END_BLOCK = HEADER + b"\x1b\x00\x03\x00" + bytes(8)  # it has no text, and no block is smaller
MOST_BYTES = 1 << 16  # of a block, as stored and as text
