# GDB's settings for Octavo. `make gdb` loads this file from the top folder, and then attaches to
# QEMU. docs/debugging.md describes the commands that it adds.

set confirm off
set pagination off
set architecture riscv:rv64

# Under the default, Linux, GDB steps by planting breakpoints and falls into pending interrupts.
set osabi none

# Take code from the ELF files. A user page may not be resident, and a hart cannot read the code
# of the other privilege mode.
set trust-readonly-sections on
set riscv use-compressed-breakpoints yes

# The kernel has a main too, and neither that nor a program's is the end of the story.
set backtrace past-main on

# `step` passes over the checkers, the probes and the compiler's calls of the sanitizers.
skip -gfile kernel/check/*.*
skip -gfile kernel/check/*/*.*
skip -gfile kernel/mm/probe/*.*
skip -gfile kernel/mm/probe/*/*.*
skip -file kernel/inspect/trace.c
skip -file kernel/base/lockorder.c
skip -file kernel/base/spinlock.c
skip -rfunction ^__(asan|ubsan|wrap)_

source tools/gdb/load.py

# A step carries on through a user program's page fault, and through lazy binding.
python from octavo_gdb import stepping
define hook-step
    python stepping.begin("step")
end
define hook-next
    python stepping.begin("next")
end
define hook-stop
    python stepping.stopped()
end

define hook-backtrace
    python from octavo_gdb import userstack; userstack.expose()
end
define hookpost-backtrace
    python userstack.conceal()
end
