"""Local search toward EFX, in doubles. Every step passes chores between two agents."""

from libc.math cimport INFINITY, exp, log2
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy

from chorefair.kernels.arrays cimport doubles, import_array, indices
from chorefair.kernels.common cimport mix, spend, unit_interval
from chorefair.rules.efx._envy cimport Envy

import_array()


cdef inline int below(uint64_t* state, int count) noexcept nogil:
    state[0] += 1
    return mix(state[0]) % count


cdef int any_chore(Envy envy, uint64_t* state, int a) noexcept nogil:
    """One of an agent's chores: its cheapest half the time. -1 if it has none."""
    cdef int _, j = envy.first[a], best = j
    if j >= 0 and below(state, 2):
        for _ in range(below(state, envy.size[a])):
            j = envy.after[j]
        return j
    while j >= 0:
        if envy.costs[j * envy.n + a] < envy.costs[best * envy.n + a]:
            best = j
        j = envy.after[j]
    return best


cdef int neighbour(Envy envy, uint64_t* state, int a) noexcept nogil:
    """Of a random run of agents, of any length, the one whose bundle is cheapest for this one.

    Chores are seldom worth passing between agents who find each other's very costly.
    """
    cdef int n = envy.n, length = n >> below(state, 1 + <int> log2(n))
    cdef int h, k, first = below(state, n), best = first
    for k in range(first + 1, first + length):
        h = k if k < n else k - n
        best = h if envy.seen[a * envy.n + h] < envy.seen[a * envy.n + best] else best
    return best


cdef void propose(Envy envy, uint64_t* state, int* a, int* b) noexcept nogil:
    """Mark a random change around an envious agent, or the bundle that it envies most."""
    cdef int kind, n = envy.n, i = below(state, n)
    while not envy.envied[i]:
        i = i + 1 if i + 1 < n else 0
    kind = below(state, 10)
    b[0] = envy.most_envied(i) if 3 <= kind < 9 else neighbour(envy, state, i)
    a[0] = i if kind < 6 else neighbour(envy, state, b[0])
    if a[0] == b[0]:
        a[0] = (a[0] + 1 + below(state, n - 1)) % n
    kind = below(state, 16)
    if kind < 14:
        envy.mark(any_chore(envy, state, a[0]))
    else:
        envy.mark_all(a[0], any_chore(envy, state, a[0]) if kind == 14 else -1)
    if 6 <= kind < 13:
        envy.mark(any_chore(envy, state, b[0]))
    if kind == 11:
        envy.mark(any_chore(envy, state, a[0] if below(state, 2) else b[0]))
    if kind == 13 or kind == 15:
        envy.mark_all(b[0], -1)


def anneal(Envy envy, int64_t budget, double first_heat, uint64_t seed):
    """Cool until no one envies or the budget is spent. Returns the fairest owners seen."""
    cdef int a = 0, b = 0
    cdef int64_t step = 0
    cdef uint64_t state = mix(seed)
    cdef double delta, heat, now, best = envy.factor(INFINITY)
    cdef bint accept
    result = envy.result.copy()
    cdef Py_ssize_t* fairest = indices(result, envy.m)
    with nogil:
        while step < budget and best > 1:
            heat = first_heat * exp(-5.0 * step / budget)
            step += 1
            propose(envy, &state, &a, &b)
            delta = envy.change(a, b)
            state += 1
            accept = delta <= 0 or unit_interval(state) < exp(-delta / heat)
            envy.settle(a, b, accept)
            if accept:
                now = envy.factor(best)
                if now < best:
                    best = now
                    memcpy(fairest, envy.owners, envy.m * sizeof(Py_ssize_t))
    return result


cdef inline bint draws_envy(Envy envy, int j, int b, int k) noexcept nogil:
    """A quick look at whether a third agent who was content would envy one of the two."""
    cdef Py_ssize_t i, a = envy.owners[j], n = envy.n
    cdef double moved
    for i in range(n):
        moved = envy.costs[j * n + i] - (envy.costs[k * n + i] if k >= 0 else 0)
        if (min(envy.bundles[a * n + i] - moved, envy.bundles[b * n + i] + moved) < envy.load[i]
                and i != a and i != b and not envy.envied[i]):
            return True
    return False


cdef bint cheapen(Envy envy, int j, int b, int k, const double* scale,
                  int64_t* budget) except -1 nogil:
    """Give j to b, for k if that is a chore, if it saves cost and adds no envy."""
    cdef int a = envy.owners[j]
    cdef const double* costs = envy.costs + j * envy.n
    cdef double before = costs[a] * scale[a], now = costs[b] * scale[b]
    cdef bint accept
    if k >= 0:
        costs = envy.costs + k * envy.n
        before, now = before + costs[b] * scale[b], now + costs[a] * scale[a]
    if not now < before * (1 - 1e-12):
        return False
    if draws_envy(envy, j, b, k):
        budget[0] -= 1
        return False
    envy.mark(j)
    envy.mark(k)
    accept = envy.change(a, b) <= 0
    envy.settle(a, b, accept)
    budget[0] -= 1 + 3 * accept
    return accept


def descend(Envy envy, scales, int64_t budget):
    """Lower the total of cost times scale by moves and exchanges. Returns the owners, if new."""
    cdef const double* scale = doubles(scales, envy.n)
    cdef int j, b, k, a, passes = 0
    cdef const double* costs
    cdef bint changed = True
    with nogil:
        while changed and budget > 0:
            changed, passes = False, passes + 1
            for j in range(envy.m):
                spend(&envy.work, envy.n)
                costs = envy.costs + j * envy.n
                for b in range(envy.n if budget > 0 else 0):
                    a = envy.owners[j]
                    if budget <= 0 or costs[b] * scale[b] >= costs[a] * scale[a]:
                        continue
                    k = envy.first[b]
                    budget -= 1 + envy.size[b] // envy.n
                    changed |= cheapen(envy, j, b, -1, scale, &budget)
                    while k >= 0 and envy.owners[j] == a and budget > 0:
                        changed |= cheapen(envy, j, b, k, scale, &budget)
                        k = envy.after[k]
    return envy.result if passes > 1 or changed else None


def total_of(costs, scales, owners):
    """The sum of each chore's cost to its owner, times that one's scale."""
    cdef Py_ssize_t j, n = len(scales), m = len(owners)
    cdef const double* cost = doubles(costs, m * n)
    cdef const double* scale = doubles(scales, n)
    cdef const Py_ssize_t* owner = indices(owners, m)
    cdef double total = 0
    for j in range(m):
        total += cost[j * n + owner[j]] * scale[owner[j]]
    return total
