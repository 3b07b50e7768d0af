package main

var _ = describe("order", false, func(f *file) {
	f.kernel("split", "(even, odd, src []complex64)", splitKernel)
	f.kernel("merge", "(dst, even, odd []complex64)", mergeKernel)
	f.kernel("sumPairs", "(dst, src []complex64)", sumPairsKernel)
	f.kernel("repeat", "(dst, src []complex64)", repeatKernel)
	f.kernel("conjReverse", "(dst, src []complex64)", conjReverseKernel)
})

// splitKernel deals samples, a multiple of 8, alternately to even and odd.
func splitKernel(k *kernel) {
	even, odd, src := k.array("even", 4), k.array("odd", 4), k.array("src", 8)
	k.loop(k.argument("src_len"), k.bytes/4, false, []array{even, odd, src}, func(p place) {
		x, y := p.two(src)
		for i, pick := range []vectorOp{lowPairs, highPairs} {
			half := k.do(pick, x, y)
			k.inOrder(half)
			p.put([]array{even, odd}[i], half)
		}
	})
}

// mergeKernel takes samples alternately from even and odd.
func mergeKernel(k *kernel) {
	dst, even, odd := k.array("dst", 16), k.array("even", 8), k.array("odd", 8)
	k.eachComplex("even", []array{dst, even, odd}, func(p place) { p.putAlternately(dst, p.get(even), p.get(odd)) })
}

// putAlternately writes an element of x, then one of y, and so on. It reorders both.
func (p place) putAlternately(dst array, x, y reg) {
	if p.inOrder(x); y != x {
		p.inOrder(y)
	}
	p.put(dst, p.do(lowPairs, x, y))
	if !p.single {
		p.store(p.of(dst).plus(p.bytes), p.do(highPairs, x, y))
	}
}

func sumPairsKernel(k *kernel) {
	dst, src := k.array("dst", 8), k.array("src", 16)
	k.eachComplex("dst", []array{dst, src}, func(p place) {
		x, y := p.two(src)
		sum := k.do(add, k.do(lowPairs, x, y), k.do(highPairs, x, y))
		k.inOrder(sum)
		p.put(dst, sum)
	})
}

func repeatKernel(k *kernel) {
	dst, src := k.array("dst", 16), k.array("src", 8)
	k.eachComplex("src", []array{dst, src}, func(p place) {
		x := p.get(src)
		p.putAlternately(dst, x, x)
	})
}

func conjReverseKernel(k *kernel) {
	dst, signs := k.array("dst", 8), k.splatPair(1, -1)
	end := array{k.pointer(indexed(k.argument("src"), k.argument("src_len"), 8)), -8}
	k.eachComplex("dst", []array{dst, end}, func(p place) {
		x := k.vector()
		k.loadPart(x, p.of(end).plus(-p.span(dst)), p.span(dst))
		if !p.single {
			k.apply(reversed, x, x)
		}
		p.put(dst, k.do(mul, x, signs))
	})
}
