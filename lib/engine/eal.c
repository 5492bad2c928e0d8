/* The EAL's arguments are ours to write, not the operator's. */
#include "engine/engine.h"

#include <rte_eal.h>
#include <rte_errno.h>
#include <sched.h>

bool engine_start_eal(const struct config *config, struct error *error)
{
    static bool started;
    cpu_set_t allowed;
    char lcores[16];
    int cpu = 0;

    (void)config;
    if (started)
        return true;
    if (sched_getaffinity(0, sizeof(allowed), &allowed) != 0)
        return fail(error, "cannot read the CPU affinity: %s", strerror(errno));
    while (!CPU_ISSET(cpu, &allowed))
        cpu++;
    snprintf(lcores, sizeof(lcores), "0@%d", cpu);

    /* The engine brings its own heap, so the EAL's holds only DPDK's own small things. */
    char *arguments[] = {"llcx",           "--lcores",           lcores,        "--no-huge",
                         "-m64",           "--no-pci",           "--no-shconf", "--no-telemetry",
                         "--iova-mode=va", "--log-level=*:error"};
    if (rte_eal_init(RTE_DIM(arguments), arguments) < 0)
        return fail(error, "cannot start DPDK: %s", rte_strerror(rte_errno));

    /* The EAL has pinned this thread, and the cores would inherit that. */
    sched_setaffinity(0, sizeof(allowed), &allowed);
    started = true;
    return true;
}
