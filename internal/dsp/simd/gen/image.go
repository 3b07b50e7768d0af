package main

var _ = describe("image", false, func(f *file) {
	f.kernel("outer", "(dst, column, row []complex64)", outerKernel)
	f.kernel("addCornerPower", "(dst []float32, a, b []complex64, weight float32)", cornerKernel)
	f.kernel("squares", "(sums []float32, x []complex64)", squaresKernel)
})

// outerKernel writes a multiple of row for each value of column.
func outerKernel(k *kernel) {
	dst, column := k.array("dst", 8), k.argument("column")
	k.repeat(k.argument("column_len"), func() {
		row, re, im := k.array("row", 8), k.splat(at(column, 0)), k.splat(at(column, 4))
		k.eachComplex("row", []array{dst, row}, func(p place) { p.put(dst, k.product(p.get(row), re, im, false)) })
		k.update(plus, column, 8)
	})
}

// cornerKernel adds the power in each sum of a and b, less the next such sum.
func cornerKernel(k *kernel) {
	dst, a, b, weight := k.array("dst", 4), k.array("a", 8), k.array("b", 8), k.splat("weight")
	k.loop(k.argument("dst_len"), k.bytes/4, true, []array{dst, a, b}, func(p place) {
		corner := func(p place) reg {
			next := p
			next.skip++
			return k.do(sub, k.do(add, p.get(a), p.get(b)), k.do(add, next.get(a), next.get(b)))
		}
		x := corner(p)
		y, second := x, p
		if second.skip += k.bytes / 8; !p.single {
			y = corner(second)
		}
		power, sum := k.powers(x, y), p.get(dst)
		k.accumulate(sum, power, weight)
		p.put(dst, sum)
	})
}

// powers returns those of two consecutive vectors of complex numbers.
func (k *kernel) powers(x, y reg) reg {
	re, im := k.do(evens, x, y), k.do(odds, x, y)
	k.apply(mul, re, re, re)
	k.accumulate(re, im, im)
	k.inOrder(re)
	return re
}

// squaresKernel sums the squares of the real parts, and of the imaginary.
func squaresKernel(k *kernel) {
	src, sums := k.array("x", 8), k.zeros(unrolled)
	k.eachComplex("x", []array{src}, func(p place) {
		x := p.get(src)
		k.accumulate(sums[p.vector], x, x)
	})
	k.reduce(at(k.argument("sums"), 0), add, sums)
}
