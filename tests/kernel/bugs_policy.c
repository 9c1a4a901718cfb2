/* A replacement policy that does not do its job, for policybench to expose. */
#include "action.h"

#include "mm/pages/extra/policy.h"

static bool never_evicts(struct page *page, bool referenced)
{
    return false;
}

ACTION(policy_never_evicts)
{
    static const struct policy never = {"never", never_evicts, NULL};

    policy = &never;
}
