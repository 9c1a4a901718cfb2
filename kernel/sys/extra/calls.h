/* The calls that need an extra of mm's. See ../calls.h. */
CALL(216, mremap, vaddr_t start, size_t old_size, size_t new_size, long flags, vaddr_t target)
CALL(228, mlock, vaddr_t start, size_t size)
CALL(229, munlock, vaddr_t start, size_t size)
CALL(230, mlockall, long flags)
CALL(231, munlockall, void)
CALL(284, mlock2, vaddr_t start, size_t size, long flags)
