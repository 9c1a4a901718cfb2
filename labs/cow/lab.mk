# tests/kernel/cow.c sees each spinlock taken and released, so that it can pause a fault there.
$(B)/kernel-test: private KERNEL_LDFLAGS += --wrap=lockorder_acquire --wrap=lockorder_release
