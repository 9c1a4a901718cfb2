# The list of commands. docs/building.md says more.

.PHONY: help

define HELP
Commands
  make deps             Install the tools that are missing; also as in `make deps qemu`
  make qemu             Boot to the shell on disk.img, which keeps your files. Ctrl-A X quits
  make try              The same on a throwaway disk
  make run CMD='...'    Run a line in the guest's shell on a throwaway disk
  make replay CMD='...' The same, and write $(OUT)/replay.html, which plays what happened in memory
  make demos            Record the eight demonstrations, into $(OUT)/demos
  make qemu-gdb         Boot the debug build, stopped at reset, and wait for
  make gdb              the debugger, in another terminal
  make fsck             Check disk.img
  make test             Run the tests; `make soak` runs their long forms
  make debian           Try `make deps qemu` and `make deps test` on new Debian systems
  make lint             Check the sources; `make format` lays out the C
  make oracle           Compare the memory tests' results with Linux's
  make oracle-run       Run CMD, or else the shell, on Linux
  make bench            Compare speed with Linux
  make replay-bench     Time a long recording in Chromium
  make profile ROWS=... Count a benchmark's instructions by kernel function
  make mistakes         Make one-line mistakes, and see what the debug build says
  make paths LIST=fork  List the kernel functions that an operation runs
  make labs             List the labs; docs/teaching.md has the commands that mark them
  make lab LAB=cow DIR=path   Make a student's tree for one
  make alloclab         Build the tool that compares allocators
  make pagelab          Build the tool that compares page tables and replacement policies
  make site             Write the book, the labs and the manual as HTML, in $(OUT)/site
  make book             Bring the book's excerpts and links to the source up to date
  make coverage         List the lines of the allocators that the host's tests miss
  make dist             Make $(PACKAGE).tar.gz
  make clean            Remove what was built, but not disk.img
  make compile_commands.json

Variables, as in `make qemu CPUS=4 MEM=32M`
  CPUS=2                Harts, from 1 to 8
  MEM=128M              Memory, from 16M to 8G
  NUMA=1                Memory nodes
  SWAP=128M             Size of the swap disk, or 0 for none
  BUILD=release         Or debug: -O0, with every check
  CORE=1                The textbook kernel alone; EXTRAS=reclaim adds an extra back
  FILES=dir             Copy this tree into the guest's /
  PROGS=dir             Build each .c file there as a guest program
  DISK=path             Use this image, made if missing, and keep it
  BOOTARGS=             Arguments for the kernel
  TIMEOUT=300           Seconds that `make run` may take, or 0 for no limit
  V=1                   Show each command of the build
  TOOLPREFIX, QEMU, QEMUEXTRA, GDB, GDBFLAGS, GDBPORT: see docs/building.md
endef

help: export HELP_TEXT = $(HELP)
help:
	printf '%s\n' "$$HELP_TEXT"
