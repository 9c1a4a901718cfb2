"""The reference's answer to each question."""


def objects_in_a_slab(size: int) -> int:
    stride = (size + 15) // 16 * 16 + 32
    slab = 4096
    while slab - slab // (stride + 1) * stride > slab // 8:
        slab *= 2
    return slab // (stride + 1)


def slabs_for_objects(size: int, count: int) -> int:
    return -(-count // objects_in_a_slab(size))
