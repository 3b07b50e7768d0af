package main

import "math"

// machine spells instructions for one architecture. The destination comes first.
type machine interface {
	integers() int // how many registers kernels may use
	// scales reports whether an address can multiply its index by 2, 4 or 8 at no cost.
	scales() bool
	// overwritesFactors reports whether a multiply-add can leave its result in a factor at no cost.
	overwritesFactors() bool
	finish()

	// argument loads an integer or a pointer. For a slice x it takes the names x and x_len.
	argument(name string) reg
	setResult(name string, r reg)
	// global loads the first word of a variable of package simd.
	global(name string) reg
	// loadInteger reads 1, 4 or 8 bytes, unsigned.
	loadInteger(dst reg, m mem, bytes int)
	storeInteger(m mem, r reg)
	// point sets dst to an address, or to any sum of that form.
	point(dst reg, m mem)
	// update sets dst to dst op x, where x is a register, a constant or in memory.
	update(op integerOp, dst reg, x operand)
	// jumpIf compares a with a register or a constant.
	jumpIf(a reg, c condition, b operand, to *label)
	// countDown subtracts 1 from n, and jumps unless that leaves zero.
	countDown(n reg, to *label)
	// jumpIfAny jumps if any lane of a comparison's result is true.
	jumpIfAny(mask reg, to *label)
	// prefetch asks for a line in the second-level cache.
	prefetch(m mem)

	// loadPart reads a vector's first 4, 8 or 16 bytes, or all of it. The rest is zero.
	loadPart(dst reg, m mem, bytes int)
	storePart(m mem, x reg, bytes int)
	// storeSixteen writes the i-th 16 bytes of a vector.
	storeSixteen(m mem, x reg, i int)
	// factor reads a float by which to multiply every lane.
	factor(dst reg, m mem) reg
	// splat returns a float in every lane: one in memory, or the argument of that name.
	splat(from operand) reg
	// splatBits returns a constant in every 8 bytes.
	splatBits(bits uint64) reg
	// splatInteger returns an integer, as a float, in every lane.
	splatInteger(r reg) reg
	// widen reads a vector's worth of integers of some bytes, into wider lanes.
	widen(m mem, bytes, lane int, signed bool) reg
	zero(dst reg)
	// apply sets dst to an operation on one or two vectors. The last may be in memory.
	apply(op vectorOp, dst reg, x ...operand)
	// mulAdd sets dst = c + a·b, or c − a·b, with one rounding. b may be in memory.
	mulAdd(dst, c, a reg, b operand, subtract bool)
	// mulAddSub sets c = a·b − c in the real parts and a·b + c in the imaginary, or the opposite.
	mulAddSub(c, a, b reg, opposite bool)
	// fold combines the 16-byte parts of x in the first.
	fold(op vectorOp, x reg)
	// inOrder mends the order of what evens, odds, lowPairs or highPairs picked from two consecutive vectors.
	inOrder(x reg)
	// transpose reads a vector's worth of a panel's rows, and hands over each lane of them in turn.
	transpose(row func(int) mem, use func(lane int, x reg))
}

// integerOp is an operation on integers, by its mnemonics.
type integerOp struct{ x86, arm string }

var (
	set        = integerOp{"MOVQ", "MOVD"}
	plus       = integerOp{"ADDQ", "ADD"}
	minus      = integerOp{"SUBQ", "SUB"}
	times      = integerOp{"IMULQ", "MUL"} // by a register only
	shiftLeft  = integerOp{"SHLQ", "LSL"}
	shiftRight = integerOp{"SHRQ", "LSR"}
	low32      = integerOp{"MOVL", "MOVWU"} // of x
)

// condition is the outcome of a signed comparison, or of a bitwise and.
type condition struct {
	suffix string
	bits   bool
}

var (
	equal, unequal  = condition{"EQ", false}, condition{"NE", false}
	less, atMost    = condition{"LT", false}, condition{"LE", false}
	atLeast         = condition{"GE", false}
	hasNone, hasAny = condition{"EQ", true}, condition{"NE", true}
)

// vectorOp is an operation on vectors. Go's assembler lacks most of NEON's arithmetic, so that is given by its encoding.
type vectorOp struct {
	x86, arm string // with any constant operand
	word     uint32
}

var (
	add         = vectorOp{"VADDPS", "FADD", 0x4e20d400}
	sub         = vectorOp{"VSUBPS", "FSUB", 0x4ea0d400}
	mul         = vectorOp{"VMULPS", "FMUL", 0x6e20dc00}
	subAdd      = vectorOp{x86: "VADDSUBPS"} // real parts, and imaginary. Only for AVX2
	div         = vectorOp{"VDIVPS", "FDIV", 0x6e20fc00}
	sqrt        = vectorOp{"VSQRTPS", "FSQRT", 0x6ea1f800}
	and         = vectorOp{"VANDPS", "AND", 0x4e201c00}
	greater     = vectorOp{"VCMPPS $0x1e,", "FCMGT", 0x6ea0e400} // gives −1 as an integer, or 0. Not for AVX-512
	addIntegers = vectorOp{"VPADDD", "ADD", 0x4ea08400}
	subIntegers = vectorOp{"VPSUBD", "SUB", 0x6ea08400}
	toFloat     = vectorOp{"VCVTDQ2PS", "SCVTF", 0x4e21d800}
	// These two give their second operand if either is NaN.
	larger  = vectorOp{x86: "VMAXPS", arm: "larger"}
	smaller = vectorOp{x86: "VMINPS", arm: "smaller"}

	swapParts = vectorOp{"VPERMILPS $0xb1,", "REV64", 0x4ea00800} // of each complex number
	realParts = vectorOp{"VMOVSLDUP", "TRN1", 0x4e802800}         // each twice
	imagParts = vectorOp{"VMOVSHDUP", "TRN2", 0x4e806800}
	reversed  = vectorOp{"VPERMPD $0x1b,", "EXT #8", 0x6e004000} // complex numbers. Not for AVX-512
	// These pick from each 16 bytes of a, and then from those of b.
	evens     = vectorOp{"VSHUFPS $0x88,", "UZP1", 0x4e801800}
	odds      = vectorOp{"VSHUFPS $0xdd,", "UZP2", 0x4e805800}
	lowPairs  = vectorOp{"VUNPCKLPD", "ZIP1 .2D", 0x4ec03800}
	highPairs = vectorOp{"VUNPCKHPD", "ZIP2 .2D", 0x4ec07800}
)

// do returns the result of an operation in a new register.
func (k *kernel) do(op vectorOp, x ...operand) reg {
	dst := k.vector()
	k.apply(op, dst, x...)
	return dst
}

func (k *kernel) load(m mem) reg {
	x := k.vector()
	k.loadPart(x, m, k.bytes)
	return x
}

func (k *kernel) store(m mem, x reg) { k.storePart(m, x, k.bytes) }

// read returns an unsigned integer of some bytes in a new register.
func (k *kernel) read(m mem, bytes int) reg {
	r := k.integer()
	k.loadInteger(r, m, bytes)
	return r
}

// pointer returns an address in a new register.
func (k *kernel) pointer(m mem) reg {
	r := k.integer()
	k.point(r, m)
	return r
}

// splatPair returns a register of alternating constants.
func (k *kernel) splatPair(even, odd float32) reg {
	return k.splatBits(uint64(math.Float32bits(odd))<<32 | uint64(math.Float32bits(even)))
}

// zeros returns n vectors of zeros.
func (k *kernel) zeros(n int) []reg {
	sums := make([]reg, n)
	for i := range sums {
		sums[i] = k.vector()
		k.zero(sums[i])
	}
	return sums
}

// accumulate adds a·b to sum.
func (k *kernel) accumulate(sum, a reg, b operand) { k.mulAdd(sum, sum, a, b, false) }

// product returns x times the complex numbers whose parts fill re and im, or times their conjugates.
func (k *kernel) product(x, re, im reg, conjugate bool) reg {
	cross := k.do(mul, k.do(swapParts, x), im)
	k.mulAddSub(cross, x, re, conjugate)
	return cross
}

// repeat runs the body as many times as n says, which may be none. It uses n up.
func (k *kernel) repeat(n reg, body func()) {
	done := k.label()
	k.jumpIf(n, equal, 0, done)
	top := k.place(k.label())
	body()
	k.countDown(n, top)
	k.place(done)
}

// rowAt returns the address of the panel's row whose number is at m.
func (k *kernel) rowAt(panel reg, m mem) mem {
	r := k.read(m, 4)
	if k.scales() {
		k.update(shiftLeft, r, 6)
		return indexed(panel, r, 1)
	}
	return at(k.pointer(indexed(panel, r, rowBytes)), 0)
}

// reach returns an address to which offsets can be added at no cost.
func (k *kernel) reach(m mem) mem {
	if k.scales() {
		return m
	}
	return at(k.pointer(m), 0)
}

// sampleAt returns the address of the sample whose index is at m.
func (k *kernel) sampleAt(base reg, m mem) mem { return k.reach(indexed(base, k.read(m, 4), 8)) }

// multiples returns a function that gives the address base + i·stride, for i below n, with no instruction of its own.
func (k *kernel) multiples(stride reg, n int) func(base reg, i int) mem {
	table := []mem{{}, {index: stride, scale: 1}}
	for i := 2; i < n; i++ {
		if half := table[i/2]; i%2 == 0 && k.scales() {
			table = append(table, mem{index: half.index, scale: 2 * half.scale})
			continue
		}
		next := table[i-1]
		next.base = stride
		table = append(table, mem{index: k.pointer(next), scale: 1})
	}
	return func(base reg, i int) mem { return indexed(base, table[i].index, table[i].scale) }
}
