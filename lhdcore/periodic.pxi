# Starts for few factors: the first factor is 0..n-1 and each other a periodic sequence.
# A sequence's profile is its least gap between runs each lag apart. Summed over factors, the
# profiles bound the distance from below, and ranking by that bound takes only a few lags.

cdef class PeriodicStarts:
    cdef int32_t[:, ::1] recipes
    cdef int64_t[:, ::1] profiles
    cdef int32_t[::1] column
    cdef int n, power, lags, count

    def __init__(self, int n, int power, int lags, int most, uint64_t seed, Budget budget):
        """List up to `most` sequences, with their profiles up to `lags`."""
        self.n, self.power, self.lags = n, power, lags
        self.recipes = np.empty((most + 5, 3), np.int32)
        self.profiles = np.empty((most + 5, lags), np.int64)
        self.column = np.empty(n, np.int32)
        cdef int32_t[::1] periods = np.arange(1, n // 2 + 1, dtype=np.int32)
        cdef int i, period
        with nogil:
            lhd_shuffle(&seed, &periods[0], n // 2)
            for i in range(n // 2):
                period = periods[i]
                if lhd_gcd(n + 1, period) == 1:
                    self.add(period, n + 1, 0)
                self.add(period, n, 1)
                if lhd_gcd(n, period) > 1:
                    self.add(period, n, -1)
                    self.add(period, n, 1 - period)
                    if period > 1 and lhd_gcd(1 + period, lhd_gcd(n, period)) == 1:
                        self.add(period, n, -1 - period)
                if self.count >= most:
                    break
            lhd_spend(&budget.c, 15.0 * self.count * lags)

    cdef void add(self, int period, int modulus, int shift) noexcept nogil:
        cdef int cycle = self.n // lhd_gcd(self.n, period) if modulus == self.n else 2 * self.n
        cdef int lag, gap, other
        self.recipes[self.count, 0], self.recipes[self.count, 1] = period, modulus
        self.recipes[self.count, 2] = shift
        for lag in range(1, self.lags + 1):
            gap = self.circular(lag * period + lag // cycle * shift, modulus)
            if lag % cycle and cycle < self.n:
                other = self.circular(lag * period + (lag // cycle + 1) * shift, modulus)
                gap = min(gap, other)
            self.profiles[self.count, lag - 1] = lhd_term(self.power, gap)
        self.count += 1

    cdef inline int circular(self, int gap, int modulus) noexcept nogil:
        gap = int_abs(gap) % modulus
        return min(gap, modulus - gap)

    cdef int64_t best_response(
        self, const int64_t *rest, int32_t *order, int64_t best, int32_t *choice, double *ticks
    ) noexcept nogil:
        """Find the sequence that adds most to `rest`, if any takes it past `best`."""
        cdef int candidate, rank, lag = 0
        cdef int64_t least
        cdef const int64_t *profile
        for candidate in range(self.count):
            least, profile = INT64_MAX, &self.profiles[candidate, 0]
            for rank in range(self.lags):
                lag = order[rank]
                least = min(least, rest[lag] + profile[lag])
                if least <= best:
                    # Lags that refuse one sequence tend to refuse the next.
                    order[rank], order[rank // 2] = order[rank // 2], lag
                    break
            ticks[0] += 12 + 2 * rank
            if least > best:
                best, choice[0] = least, candidate
        return best

    def run(self, int k, uint64_t seed, Budget budget):
        """The best design found by replacing one factor at a time from random choices."""
        cdef int32_t[::1] held = np.zeros(k - 1, np.int32), kept = np.zeros(k - 1, np.int32)
        cdef int32_t[::1] order = np.arange(self.lags, dtype=np.int32)
        cdef int64_t[::1] rest = np.empty(self.lags, np.int64)
        result = np.empty((k, self.n), np.int32)
        result[0] = np.arange(self.n)
        cdef int32_t[:, ::1] columns = result
        cdef int64_t best = -1, current, value
        cdef int c, other, lag, idle
        cdef double ticks
        cdef bint spent = False
        with nogil:
            while not spent:
                for c in range(k - 1):
                    held[c] = lhd_below(&seed, self.count)
                current, c, idle = -1, 0, 0
                while idle < k - 2 and not spent:
                    for lag in range(self.lags):
                        rest[lag] = lhd_term(self.power, lag + 1)
                        for other in range(k - 1):
                            rest[lag] += self.profiles[held[other], lag] if other != c else 0
                    ticks = 2.0 * k * self.lags
                    value = self.best_response(&rest[0], &order[0], current, &held[c], &ticks)
                    idle = 0 if value > current else idle + 1
                    current, c = value, (c + 1) % (k - 1)
                    spent = lhd_spend(&budget.c, ticks) >= 1
                if current > best:
                    best = current
                    memcpy(&kept[0], &held[0], (k - 1) * sizeof(int32_t))
            for c in range(k - 1):
                fill_periodic(
                    &columns[c + 1, 0], self.n, self.n, self.recipes[kept[c], 0],
                    self.recipes[kept[c], 1], self.recipes[kept[c], 2], lhd_below(&seed, self.n),
                )
        return np.ascontiguousarray(result.T), best
