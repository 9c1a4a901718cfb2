/* Runs the action that the boot argument `action` names. If it returns, the boot goes on. */
#include "action.h"

#include "base/bootargs.h"
#include "base/print.h"
#include "main.h"

#define ACTIONS_MOST 96

extern const struct action __start_kernel_actions[], __stop_kernel_actions[];

void kernel_test_hook(void)
{
    const struct action *actions = __start_kernel_actions;
    int count = (int)(__stop_kernel_actions - actions);
    const char *names[ACTIONS_MOST];

    ASSERT(count <= ACTIONS_MOST);
    for (int i = 0; i < count; i++)
        names[i] = actions[i].name;

    int chosen = bootarg_choice("action", names, count, -1);

    if (chosen >= 0)
        actions[chosen].run();
}
