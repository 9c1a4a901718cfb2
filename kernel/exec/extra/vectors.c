/*
 * Vector registers are large, and few programs use them. So, as with floating point, they start
 * off. A task's first vector instruction traps, and only then does it get room to save them in.
 */
#include "exec/extra/vectors.h"

#include "arch/extra/vector.h"
#include "base/machine.h"
#include "lib/errno.h"
#include "lib/string.h"
#include "mm/fault/usercopy.h"
#include "mm/slab/kmalloc.h"
#include "proc/signal.h"

#define TYPE_ILLEGAL BIT(63) /* until the program chooses one */

static size_t state_size(void)
{
    return vector_state_size(current_task()->vector->register_size);
}

/* After an illegal instruction. True if vectors were off, so that it is worth another try. */
bool vectors_first_use(void)
{
    struct task *task = current_task();

    if (!machine.has_vectors || task->vector)
        return false;

    size_t register_size = vector_register_size();
    struct vector_state *state = kmalloc(vector_state_size(register_size), ALLOC_ZERO);

    if (!state) {
        signal_force(&(struct siginfo){.number = SIGBUS, .code = SI_KERNEL}); /* as on Linux */
        return true;
    }
    state->type = TYPE_ILLEGAL;
    state->register_size = register_size;
    task->vector = state;
    vector_activate(state);
    return true;
}

/* Gives a new task a copy of our registers. Gives 0 or -ENOMEM. */
int vectors_inherit(struct task *child)
{
    struct vector_state *state = current_task()->vector;

    child->vector = kmalloc(state_size(), ALLOC_SLEEP);
    if (!child->vector)
        return -ENOMEM;
    vector_flush(state);
    memcpy(child->vector, state, state_size());
    return 0;
}

/* For exec. */
void vectors_reset(void)
{
    struct task *task = current_task();

    vector_activate(NULL);
    kfree(task->vector);
    task->vector = NULL;
}

/* How much longer they make a signal frame: the state, and the header that ends the extensions. */
size_t vectors_frame_size(void)
{
    return state_size() + sizeof(struct extension_header);
}

int vectors_push(vaddr_t place)
{
    struct vector_state *state = current_task()->vector;
    struct extension_header header = {VECTOR_MAGIC, sizeof(header) + state_size()}, end = {0, 0};
    vaddr_t body = place + sizeof(header);

    vector_flush(state);
    state->registers_address = body + sizeof(*state);
    if (copy_to_user(place, &header, sizeof(header)) < 0 ||
        copy_to_user(body, state, state_size()) < 0 ||
        copy_to_user(place + header.size, &end, sizeof(end)) < 0)
        return -EFAULT;
    state->start = 0; /* the handler is not in the middle of the instruction that was interrupted */
    vector_activate(state);
    return 0;
}

/* A frame has none if it was the handler that first used them. */
int vectors_pop(vaddr_t place)
{
    struct vector_state *state = current_task()->vector;
    struct extension_header header;
    vaddr_t body = place + sizeof(header);
    int error = copy_from_user(&header, place, sizeof(header));

    if (error || header.magic != VECTOR_MAGIC)
        return error;
    vector_flush(state); /* or a switch during the copy would save over it */
    error = copy_from_user(state, body, offsetof(struct vector_state, register_size));
    if (!error)
        error =
            copy_from_user(state->registers, body + sizeof(*state), state_size() - sizeof(*state));
    state->start %= 8 * state->register_size; /* no vector has more elements */
    vector_activate(state);
    return error;
}
