package main

var _ = describe("runs", false, func(f *file) {
	f.kernel("mulRuns", "(dst, a, b []complex64, runs []Run)", mulRunsKernel)
})

// mulRunsKernel ends a run with a vector that may overlap the one before it, unless it is shorter than one.
func mulRunsKernel(k *kernel) {
	dst, a, b, runs, width := k.array("dst", 8), k.argument("a"), k.array("b", 8), k.argument("runs"), k.bytes/8
	k.repeat(k.argument("runs_len"), func() {
		run := array{k.pointer(indexed(a, k.read(at(runs, 0), 4), 8)), 8}
		arrays := []array{dst, run, b}
		multiply := func(p place) { p.put(dst, p.times(p.get(run), b, false)) }
		// each multiplies some elements at a time, while so many are left.
		each := func(left reg, n, least int) {
			top := k.place(k.label())
			multiply(place{k, 0, 0, n == 1})
			for _, a := range arrays {
				k.update(plus, a.pointer, 8*n)
			}
			k.update(minus, left, n)
			k.jumpIf(left, atLeast, least, top)
		}
		left, short, done := k.read(at(runs, 4), 4), k.label(), k.label()
		k.jumpIf(left, less, width, short)
		each(left, width, width+1)
		for _, a := range arrays {
			k.point(a.pointer, indexed(a.pointer, left, 8))
		}
		multiply(place{k, 0, -width, false})
		k.jumpIf(left, atLeast, 0, done)
		k.place(short)
		each(left, 1, 1)
		k.place(done)
		k.update(plus, runs, 8)
	})
}
