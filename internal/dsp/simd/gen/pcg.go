package main

var _ = describe("pcg", false, func(f *file) {
	const signature = "(dst []uint64, lanes []uint64, constants *[11][4]uint64)"
	if f.isa == neon { // its integer unit multiplies 64 bits at once, which no vector does
		f.portable("pcg", signature)
	} else {
		f.kernel("pcg", signature, pcgKernel)
	}
})

// The operations on lanes of 64 bits. They are not for NEON.
var (
	add64, mul32 = vectorOp{x86: "VPADDQ"}, vectorOp{x86: "VPMULUDQ"} // the second takes the low halves
	mulHalves    = vectorOp{x86: "VPMULLD"}                           // each by its like, modulo 2³²
	xor, or      = vectorOp{x86: "VPXOR"}, vectorOp{x86: "VPOR"}
	up32, down32 = vectorOp{x86: "VPSLLQ $32,"}, vectorOp{x86: "VPSRLQ $32,"}
	down48       = vectorOp{x86: "VPSRLQ $48,"}
	swapHalves   = vectorOp{x86: "VPSHUFD $0xb1,"}
	joinHalves   = vectorOp{x86: "VPBLENDD $0xaa,"} // the low of a, and the high of b
)

// pcgKernel leapfrogs eight PCG-DXSM generators, whose high and then low words are in lanes. It does
// its long multiplications in limbs of 32 bits. The constants are those of simd.pcgConstants.
func pcgKernel(k *kernel) {
	const limb0, limb1, limb2, swappedLow, swappedHigh, increment0, increment1, incrementHigh, mix, swappedMix, unit = 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10
	dst, rounds, lanes, table := k.argument("dst"), k.argument("dst_len"), k.argument("lanes"), k.argument("constants")
	constant, zero := func(i int) mem { return at(table, 32*i) }, k.zeros(1)[0]
	times := func(x reg, i int) reg { return k.do(mul32, x, constant(i)) }
	sum := func(x reg, more ...operand) reg {
		for _, y := range more {
			x = k.do(add64, x, y)
		}
		return x
	}
	// crossed returns the sum of the halves of x, in the high half.
	crossed := func(x reg) reg { return sum(k.do(up32, x), k.do(joinHalves, zero, x)) }
	// wrapped returns the low 64 bits of x·y, given y also with its halves swapped.
	wrapped := func(x reg, y, swapped operand) reg {
		return sum(crossed(k.do(mulHalves, x, swapped)), k.do(mul32, x, y))
	}
	var states [4]reg
	for i := range states {
		states[i] = k.load(at(lanes, 32*i))
	}
	advance := func(high, low reg) {
		x1 := k.do(swapHalves, low)
		t0 := sum(times(low, limb0), constant(increment0))
		t1 := sum(times(x1, limb0), constant(increment1), k.do(down32, t0))
		t2 := sum(times(low, limb1), k.do(joinHalves, t1, zero))
		top := crossed(k.do(addIntegers, k.do(mulHalves, low, constant(swappedHigh)), k.do(mulHalves, high, constant(swappedLow))))
		middle := sum(sum(times(x1, limb1), constant(incrementHigh), times(low, limb2)), times(high, limb0))
		middle = sum(middle, k.do(down32, t1), k.do(down32, t2))
		k.apply(add64, high, middle, top)
		k.apply(joinHalves, low, t0, k.do(up32, t2))
	}
	output := func(half int) {
		high, low := states[half], k.do(or, states[2+half], constant(unit))
		mixed := wrapped(k.do(xor, high, k.do(down32, high)), constant(mix), constant(swappedMix))
		mixed = k.do(xor, mixed, k.do(down48, mixed))
		k.store(at(dst, 32*half), wrapped(mixed, low, k.do(swapHalves, low)))
	}
	// An output is one long chain of operations, so it is worked out while the generators go on to the next.
	advance(states[0], states[2])
	advance(states[1], states[3])
	k.update(shiftRight, rounds, 3)
	k.update(minus, rounds, 1)
	k.repeat(rounds, func() {
		for half := range 2 {
			k.interleave(func() { output(half) }, func() { advance(states[half], states[2+half]) })
		}
		k.update(plus, dst, 64)
	})
	output(0)
	output(1)
	for i, state := range states {
		k.store(at(lanes, 32*i), state)
	}
}
