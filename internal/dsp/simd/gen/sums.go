package main

import "math"

var _ = describe("sums", false, func(f *file) {
	f.kernel("dot", "(sums []float32, a, b []complex64)", dotKernel)
	f.kernel("residue", "(sum, x []complex64)", residueKernel)
	f.kernel("max", "(largest, x []float32)", maxKernel)
	f.kernel("nearAbove", "(x []float32, threshold float32) (left int)", nearAboveKernel)
	f.kernel("sumMin", "(sums []float32, below []int32, x []float32, limit float32)", sumMinKernel)
	f.kernel("project", "(sums []float32, y, a, b []complex64)", projectKernel)
	f.kernel("weigh", "(dst, src []complex64, weights []float32, stride, terms int, next []complex64)", weighKernel)
})

// dotKernel sums the four real products of a and b: re·re, im·im, re·im and im·re.
func dotKernel(k *kernel) {
	a, b, straight, crossed := k.array("a", 8), k.array("b", 8), k.zeros(unrolled), k.zeros(unrolled)
	k.eachComplex("a", []array{a, b}, func(p place) {
		x, y := p.get(a), p.get(b)
		k.accumulate(straight[p.vector], x, y)
		k.accumulate(crossed[p.vector], x, k.do(swapParts, y))
	})
	sums := k.argument("sums")
	k.reduce(at(sums, 0), add, straight)
	k.reduce(at(sums, 8), add, crossed)
}

// residueKernel sums x − x, which is NaN if any x is not finite.
func residueKernel(k *kernel) {
	src, sums := k.array("x", 8), k.zeros(unrolled)
	k.eachComplex("x", []array{src}, func(p place) {
		x := p.get(src)
		k.apply(add, sums[p.vector], sums[p.vector], k.do(sub, x, x))
	})
	k.reduce(at(k.argument("sum"), 0), add, sums)
}

// floats reads a vector of floats, or a single one into every lane.
func (p place) floats(a array) reg {
	if p.single {
		return p.splat(p.of(a))
	}
	return p.get(a)
}

// maxKernel finds the largest of the even and of the odd floats, passing over NaNs.
func maxKernel(k *kernel) {
	src, lowest, best := k.array("x", 4), float32(math.Inf(-1)), make([]reg, unrolled)
	for i := range best {
		best[i] = k.splatPair(lowest, lowest)
	}
	k.loop(k.argument("x_len"), k.bytes/4, true, []array{src}, func(p place) {
		k.apply(larger, best[p.vector], p.floats(src), best[p.vector])
	})
	k.reduce(at(k.argument("largest"), 0), larger, best)
}

// nearAboveKernel stops at or up to 31 before the first float above the threshold, and returns how many are left.
func nearAboveKernel(k *kernel) {
	src, n, threshold, found := k.array("x", 4), k.argument("x_len"), k.splat("threshold"), k.label()
	k.rounds(n, k.bytes/4, true, []array{src}, func(places []place) {
		above := k.do(greater, places[0].floats(src), threshold)
		for _, p := range places[1:] {
			k.apply(addIntegers, above, above, k.do(greater, p.floats(src), threshold))
		}
		k.jumpIfAny(above, found)
	})
	k.place(found)
	k.setResult("left", n)
}

// sumMinKernel sums min(x, limit) and counts x < limit, over the even and over the odd floats, of a multiple of 8.
func sumMinKernel(k *kernel) {
	src, limit, sums, counts := k.array("x", 4), k.splat("limit"), k.zeros(unrolled), k.zeros(unrolled)
	k.loop(k.argument("x_len"), k.bytes/4, false, []array{src}, func(p place) {
		x, i := p.get(src), p.vector
		k.apply(subIntegers, counts[i], counts[i], k.do(greater, limit, x))
		k.apply(add, sums[i], sums[i], k.do(smaller, x, limit))
	})
	k.reduce(at(k.argument("sums"), 0), add, sums)
	k.reduce(at(k.argument("below"), 0), addIntegers, counts)
}

// projectKernel gives dotKernel's sums for y with a, and for y with b, and then sums the parts of y and their squares.
func projectKernel(k *kernel) {
	const sets = 2 // as many as fit in AVX2's registers
	y, a, b, sums := k.array("y", 8), k.array("a", 8), k.array("b", 8), make([][]reg, 6)
	for i := range sums {
		sums[i] = k.zeros(sets)
	}
	k.eachComplex("y", []array{y, a, b}, func(p place) {
		x, set := p.get(y), p.vector%sets
		for i, other := range []array{a, b} {
			z := p.get(other)
			k.accumulate(sums[2*i][set], x, z)
			k.accumulate(sums[2*i+1][set], x, k.do(swapParts, z))
		}
		k.apply(add, sums[4][set], sums[4][set], x)
		k.accumulate(sums[5][set], x, x)
	})
	results := k.argument("sums")
	for i, s := range sums {
		k.reduce(at(results, 8*i), add, s)
	}
}

// weighKernel sums the rows of src, each sample with a real weight of its own. For each sample that it takes, it prefetches a byte from next on.
func weighKernel(k *kernel) {
	dst, src, weights, stride := k.array("dst", 8), k.array("src", 8), k.array("weights", 4), k.argument("stride")
	next := k.argument("next")
	k.rounds(k.argument("dst_len"), k.bytes/8, true, []array{dst, src, weights}, func(places []place) {
		sums := k.zeros(len(places))
		row, weight := array{k.pointer(at(src.pointer, 0)), 8}, array{k.pointer(at(weights.pointer, 0)), 4}
		k.repeat(k.argument("terms"), func() {
			for i, p := range places {
				var w reg
				if p.single {
					w = p.get(weight)
				} else {
					w = k.widen(p.of(weight), 4, 8, false)
				}
				k.accumulate(sums[i], k.do(realParts, w), p.get(row))
			}
			k.prefetch(at(next, 0))
			k.update(plus, next, len(places)*k.bytes/8)
			k.point(row.pointer, indexed(row.pointer, stride, 8))
			k.point(weight.pointer, indexed(weight.pointer, stride, 4))
		})
		for i, p := range places {
			p.put(dst, sums[i])
		}
	})
}
