package main

import (
	"math"
	"slices"
)

// A program is straight-line code on vectors of interleaved complex numbers.
type program struct{ steps []*step }

type opcode int

const (
	opLoad      opcode = iota // leg index of the butterfly
	opGather                  // leg index from the matrix, times its weight
	opStore                   // a, to leg index
	opPair                    // of each two lanes of a and b, the first if index is 0, and else the second
	opDeal                    // such a pair of the outputs from index/2 on, to the legs of their lanes, whose parity is that of index
	opLoadDC                  // the sample that a Rader transform sets aside
	opStoreDC                 // a, as bin 0 of that transform
	opFactor                  // float index of the butterfly's factors, in every lane
	opAdd                     // a + b
	opSub                     // a − b
	opSwap                    // a with its parts exchanged
	opScale                   // a·constant
	opScaleAdd                // a·constant + b
	opWeigh                   // a·(row index of the factors), part by part
	opWeighAdd                // that, plus b
	opMul                     // a·b, part by part
	opMulAddSub               // a·b ∓ c
)

type step struct {
	op       opcode
	args     []*step
	index    int
	constant pair
}

// pair multiplies the real and the imaginary parts.
type pair [2]float64

var one = pair{1, 1}

func (c pair) times(x float64) pair { return pair{c[0] * x, c[1] * x} }

func (c pair) near(d pair) bool { return math.Abs(c[0]-d[0])+math.Abs(c[1]-d[1]) < 1e-12 }

// value is a step's result times a constant. The multiplication is put off, to fuse with an addition.
type value struct {
	*step
	pending pair
}

func (v value) scaled(x float64) value { return value{v.step, v.pending.times(x)} }

func (p *program) emit(s step) *step {
	p.steps = append(p.steps, &s)
	return &s
}

func (p *program) has(op opcode) bool {
	return slices.ContainsFunc(p.steps, func(s *step) bool { return s.op == op })
}

func (p *program) apply(op opcode, args ...*step) *step { return p.emit(step{op: op, args: args}) }

func (p *program) load(leg int) value { return value{p.emit(step{op: opLoad, index: leg}), one} }

func (p *program) gather(leg int) value { return value{p.emit(step{op: opGather, index: leg}), one} }

func (p *program) store(leg int, v value) {
	p.emit(step{op: opStore, index: leg, args: []*step{p.settle(v).step}})
}

// settle carries out a pending multiplication.
func (p *program) settle(v value) value {
	if v.pending.near(one) {
		return v
	}
	return value{p.emit(step{op: opScale, args: []*step{v.step}, constant: v.pending}), one}
}

func (p *program) add(a, b value) value {
	if b.pending.near(one) {
		a, b = b, a
	}
	switch ratio := (pair{b.pending[0] / a.pending[0], b.pending[1] / a.pending[1]}); {
	case ratio.near(one):
		return value{p.apply(opAdd, a.step, b.step), a.pending}
	case ratio.near(one.times(-1)):
		return value{p.apply(opSub, a.step, b.step), a.pending}
	default:
		return value{p.emit(step{op: opScaleAdd, args: []*step{b.step, a.step}, constant: ratio}), a.pending}
	}
}

func (p *program) sub(a, b value) value { return p.add(a, b.scaled(-1)) }

// addSub returns a + b and a − b. A step that subtracts the real parts and adds the imaginary comes first:
// AVX2 has an instruction for it that overwrites neither, so that the other needs no copy.
func (p *program) addSub(a, b value) (sum, difference value) {
	if a.pending[0]*b.pending[0] > 0 {
		difference = p.sub(a, b)
		return p.add(a, b), difference
	}
	return p.add(a, b), p.sub(a, b)
}

func (p *program) timesJ(v value) value {
	return value{p.apply(opSwap, v.step), pair{-v.pending[1], v.pending[0]}}
}

// turn multiplies by exp(−j2πe/n).
func (p *program) turn(v value, e, n int) value {
	sin, cos := math.Sincos(-2 * math.Pi * float64(e) / float64(n))
	switch {
	case 2*e%n == 0:
		return v.scaled(cos)
	case 4*e%n == 0:
		return p.timesJ(v).scaled(sin)
	}
	return p.add(v.scaled(cos), p.timesJ(v).scaled(sin))
}

// timesFactor multiplies by one of the butterfly's run-time factors.
func (p *program) timesFactor(v value, factor int) value {
	x := p.settle(v).step
	cross := p.apply(opMul, p.apply(opSwap, x), p.emit(step{op: opFactor, index: 2*factor + 1}))
	return value{p.apply(opMulAddSub, x, p.emit(step{op: opFactor, index: 2 * factor}), cross), one}
}

// dft appends a forward DFT of length n. It asks for each input as late,
// and hands over each output as early, as it can, which keeps few values live.
func (p *program) dft(n int, in func(i int) value, out func(k int, v value)) {
	switch first := firstFactor(n); {
	case n == 1:
		out(0, in(0))
	case n == 2:
		sum, difference := p.addSub(in(0), in(1))
		out(0, sum)
		out(1, difference)
	case first == n:
		p.oddPrime(n, in, out)
	default:
		p.composite(first, n/first, in, out)
	}
}

// firstFactor returns the length of the first stage of a DFT: n itself if that is prime.
func firstFactor(n int) int {
	if n%4 == 0 && n > 4 {
		return 4
	}
	for d := 2; d < n; d++ {
		if n%d == 0 {
			return d
		}
	}
	return n
}

// composite makes b DFTs of length a and then a of length b:
// by the prime-factor maps if the two are coprime, and else with twiddles.
func (p *program) composite(a, b int, in func(int) value, out func(int, value)) {
	n, coprime := a*b, b%firstFactor(a) != 0
	middle := make([]value, n)
	for j := range b {
		p.dft(a, func(i int) value {
			if coprime {
				return in((i*b + j*a) % n)
			}
			return in(i*b + j)
		}, func(k int, v value) { middle[k*b+j] = v })
	}
	for k := range a {
		p.dft(b, func(j int) value {
			if coprime {
				return middle[k*b+j]
			}
			return p.turn(middle[k*b+j], j*k, n)
		}, func(l int, v value) {
			bin := k + l*a
			if coprime {
				for bin = k; bin%b != l; {
					bin += a
				}
			}
			out(bin, v)
		})
	}
}

// oddPrime is the direct DFT. Folding inputs i and n−i makes its coefficients real, which quarters its cost.
func (p *program) oddPrime(n int, in func(int) value, out func(int, value)) {
	first := in(0)
	sums, turned, total := make([]value, n/2+1), make([]value, n/2+1), first
	for i := 1; i <= n/2; i++ {
		a, b := in(i), in(n-i)
		sums[i], turned[i] = p.add(a, b), p.timesJ(p.sub(a, b))
		total = p.add(total, sums[i])
	}
	out(0, total)
	for k := 1; k <= n/2; k++ {
		even, odd := first, value{}
		for i := 1; i <= n/2; i++ {
			sin, cos := math.Sincos(-2 * math.Pi * float64(i*k%n) / float64(n))
			even = p.add(even, sums[i].scaled(cos))
			switch term := turned[i].scaled(sin); {
			case i > 1:
				odd = p.add(odd, term)
			case n > 5: // long transforms are short of multipliers, so their last steps should be plain additions
				odd = p.settle(term)
			default:
				odd = term
			}
		}
		sum, difference := p.addSub(even, odd)
		out(k, sum)
		out(n-k, difference)
	}
}
