"""Local search toward EFX, in doubles. Every step passes chores between two agents."""

import numpy as np

from libc.math cimport INFINITY, exp, log2
from libc.stdint cimport int64_t, uint64_t

from chorefair.kernels.common cimport mix, spend, unit_interval
from chorefair.rules.efx._envy cimport Envy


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
        if envy.costs[j, a] < envy.costs[best, a]:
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
        best = h if envy.seen[a, h] < envy.seen[a, best] else best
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
    result = np.array(envy.owners)
    cdef Py_ssize_t[::1] fairest = result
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
                    fairest[:] = envy.owners
    return result


cdef bint cheapen(Envy envy, int j, int b, int k, const double* scale,
                  int64_t* budget) except -1 nogil:
    """Give j to b, for k if that is a chore, if it saves cost and adds no envy."""
    cdef int a = envy.owners[j]
    cdef double before = envy.costs[j, a] * scale[a], now = envy.costs[j, b] * scale[b]
    cdef bint accept
    if k >= 0:
        before, now = before + envy.costs[k, b] * scale[b], now + envy.costs[k, a] * scale[a]
    if not now < before * (1 - 1e-12):
        return False
    envy.mark(j)
    envy.mark(k)
    accept = envy.change(a, b) <= 0
    envy.settle(a, b, accept)
    budget[0] -= 1 + 3 * accept
    return accept


def descend(Envy envy, const double[::1] scale, int64_t budget):
    """Lower the total of cost times scale by moves and exchanges. Returns the owners."""
    cdef int j, b, k, a
    cdef bint changed = True
    with nogil:
        while changed and budget > 0:
            changed = False
            for j in range(envy.costs.shape[0]):
                spend(&envy.work, envy.n)
                for b in range(envy.n if budget > 0 else 0):
                    a = envy.owners[j]
                    if budget <= 0 or envy.costs[j, b] * scale[b] >= envy.costs[j, a] * scale[a]:
                        continue
                    k = envy.first[b]
                    budget -= 1 + envy.size[b] // envy.n
                    changed |= cheapen(envy, j, b, -1, &scale[0], &budget)
                    while k >= 0 and envy.owners[j] == a and budget > 0:
                        changed |= cheapen(envy, j, b, k, &scale[0], &budget)
                        k = envy.after[k]
    return np.array(envy.owners)
