package main

import (
	"fmt"
	"slices"
	"strings"
)

var _ = describe("butterflies", true, butterflyKernels)

const maxRadix = 19

// kinds are in the order of simd.PassKind.
var kinds = []struct {
	name    string
	build   func(p *program, radix int)
	factors func(radix int) int // or taps, that a butterfly takes. Each has 8 bytes
}{
	{"plain", plainButterfly, func(int) int { return 0 }},
	{"after", twiddleAfter, func(radix int) int { return radix - 1 }},
	{"before", twiddleBefore, func(radix int) int { return radix - 1 }},
	{"convolve", convolve, func(radix int) int { return radix }},
	{"gather", func(p *program, radix int) { p.dft(radix, p.gather, p.store) }, func(radix int) int { return radix }},
}

func plainButterfly(p *program, radix int) { p.dft(radix, p.load, p.store) }

func twiddleAfter(p *program, radix int) {
	p.dft(radix, p.load, func(k int, v value) {
		if k > 0 {
			v = p.timesFactor(v, k-1)
		}
		p.store(k, v)
	})
}

func twiddleBefore(p *program, radix int) {
	p.dft(radix, func(i int) value {
		if i == 0 {
			return p.load(0)
		}
		return p.timesFactor(p.load(i), i-1)
	}, p.store)
}

func convolve(p *program, radix int) {
	bins := make([]value, radix)
	p.dft(radix, p.load, func(k int, v value) { bins[k] = v })
	p.dft(radix, func(k int) value {
		if k > 0 {
			return p.timesFactor(bins[k], k)
		}
		aside := value{p.apply(opLoadDC), one}
		p.apply(opStoreDC, p.add(aside, bins[0]).step)
		return p.add(aside, p.timesFactor(bins[0], 0))
	}, p.store)
}

// constantPool numbers the constants of all butterflies. Each is a row of one table.
type constantPool struct{ pairs []pair }

var constants constantPool

func (c *constantPool) index(p pair) int {
	i := slices.IndexFunc(c.pairs, p.near)
	if i < 0 {
		i, c.pairs = len(c.pairs), append(c.pairs, p)
	}
	return i
}

const passSignature = "(panel []Row, pass *Pass, ahead *Ahead, matrix []complex64)"

// byRadix reports whether a kernel is listed by its radix, and so has no field of its own in a table.
func byRadix(k *kernel) bool { return k.signature == passSignature || k.signature == spectraSignature }

func butterflyKernels(f *file) {
	for radix := 1; radix <= maxRadix; radix++ {
		for _, kind := range kinds {
			p := new(program)
			kind.build(p, radix)
			f.kernel(fmt.Sprint(kind.name, radix), passSignature, func(k *kernel) { k.butterflyLoop(p.scheduled(k.vectors), radix, kind.factors(radix)) })
		}
	}
}

// butterflyLoop carries out a simd.Pass whose butterflies each take some factors or taps.
func (k *kernel) butterflyLoop(p *program, radix, factors int) {
	pass, where := k.argument("pass"), places{panel: k.argument("panel"), constants: k.global("constantRows")}
	rows, count, stride := k.read(field(pass, "Pass_Rows"), 8), k.read(field(pass, "Pass_Rows+8"), 8), k.read(field(pass, "Pass_Stride"), 8)
	if p.has(opGather) {
		where.matrix, where.factors = k.argument("matrix"), k.read(field(pass, "Pass_Taps"), 8)
	} else if factors > 0 {
		where.factors = k.read(field(pass, "Pass_Factors"), 8)
	}
	if p.has(opLoadDC) {
		where.dc = k.read(field(pass, "Pass_DC"), 1)
		k.update(shiftLeft, where.dc, 7) // the offset of simd.DCIn, or of a row of zeros
	}
	k.update(shiftLeft, stride, 6)
	const reach = 8 // legs that one pointer serves
	legs, address := make([]reg, min(2, (radix+reach-1)/reach)), k.multiples(stride, min(radix, reach))
	where.leg = func(leg int) mem {
		if leg >= 2*reach { // x86 has no register to keep for these few
			return address(k.pointer(indexed(legs[1], stride, reach)), leg%reach)
		}
		return address(legs[leg/reach], leg%reach)
	}
	where.out = where.leg
	a := newAssembler(k, p, where)
	a.pinConstants()

	top := k.place(k.label())
	legs[0] = k.read(at(rows, 0), 4)
	k.update(shiftLeft, legs[0], 6)
	k.update(plus, legs[0], where.panel)
	if radix > reach {
		legs[1] = k.pointer(indexed(legs[0], stride, reach))
	}
	piece := k.place(k.label())
	a.assemble()
	if k.bytes < rowBytes { // panels are aligned, so their low bits say which piece of the rows is in hand
		kept := []reg{where.panel}
		if p.has(opGather) {
			kept = append(kept, where.matrix)
		}
		for _, r := range append(legs, kept...) {
			k.update(plus, r, k.bytes)
		}
		k.jumpIf(where.panel, hasAny, rowBytes-1, piece)
		for _, r := range kept {
			k.update(minus, r, rowBytes)
		}
	}
	k.fetchAhead()
	if p.has(opLoadDC) {
		k.update(set, where.dc, 0)
	}
	if factors > 0 {
		k.update(plus, where.factors, 8*factors)
	}
	k.update(plus, rows, 4)
	k.countDown(count, top)
}

// fetchAhead asks for a simd.Pass's lines of each stream in a simd.Ahead. There is at least one, or else no Ahead.
func (k *kernel) fetchAhead() {
	done, ahead := k.label(), k.argument("ahead")
	k.jumpIf(ahead, equal, 0, done)
	for stream := range 3 {
		idle, next := k.label(), at(ahead, 16*stream)
		k.jumpIf(k.read(next.plus(8), 8), equal, 0, idle)
		lines, address := k.read(field(k.argument("pass"), "Pass_Lines"), 8), k.read(next, 8)
		line := k.place(k.label())
		k.prefetch(at(address, 0))
		k.update(plus, address, next.plus(8))
		k.countDown(lines, line)
		k.storeInteger(next, address)
		k.place(idle)
	}
	k.place(done)
}

// passTable returns the entries of an instruction set's simd.passTable.
func passTable(set *isa) string {
	var s strings.Builder
	for radix := 1; radix <= maxRadix; radix++ {
		fmt.Fprintf(&s, "%d: {", radix)
		for _, kind := range kinds {
			fmt.Fprint(&s, kind.name, radix, set.name, ", ")
		}
		s.WriteString("},\n")
	}
	return s.String()
}

// portableButterflies returns the Go source of the plain butterflies, and of the constants that the assembly has used.
func portableButterflies() string {
	var s, functions strings.Builder
	fmt.Fprintf(&s, "// MaxRadix is the largest radix of a Pass.\nconst MaxRadix = %d\n\n", maxRadix)
	fmt.Fprintf(&s, "const spillRows = %d\n\nvar butterflyConstants = [...]complex64{\n", spillRows)
	for _, p := range constants.pairs {
		fmt.Fprintf(&s, "complex(%v, %v),\n", float32(p[0]), float32(p[1]))
	}
	s.WriteString("}\n\nvar radices = [MaxRadix + 1]radix{\n")
	for radix := 1; radix <= maxRadix; radix++ {
		p := new(program)
		plainButterfly(p, radix)
		functions.WriteString(p.portable(radix))
		fmt.Fprintf(&s, "%d: {%d, dft%[1]d},\n", radix, len(p.steps)-2*radix)
	}
	return s.String() + "}\n\n" + functions.String()
}

// portable returns a plain butterfly as a Go function.
func (p *program) portable(radix int) string {
	var s strings.Builder
	fmt.Fprintf(&s, "func dft%d(x []Row, stride int) {\n", radix)
	for leg := range radix {
		fmt.Fprintf(&s, "x%d := &x[%d*stride]\n", leg, leg)
	}
	s.WriteString("for i := range Lanes {\n")
	for n, st := range p.steps {
		arg := func(i int) int { return slices.Index(p.steps, st.args[i]) }
		re, im := float32(st.constant[0]), float32(st.constant[1])
		switch st.op {
		case opLoad:
			fmt.Fprintf(&s, "v%d := x%d[i]\n", n, st.index)
		case opStore:
			fmt.Fprintf(&s, "x%d[i] = v%d\n", st.index, arg(0))
		case opAdd:
			fmt.Fprintf(&s, "v%d := v%d + v%d\n", n, arg(0), arg(1))
		case opSub:
			fmt.Fprintf(&s, "v%d := v%d - v%d\n", n, arg(0), arg(1))
		case opSwap:
			fmt.Fprintf(&s, "v%d := swap(v%d)\n", n, arg(0))
		case opScale:
			fmt.Fprintf(&s, "v%d := by(v%d, %v, %v)\n", n, arg(0), re, im)
		case opScaleAdd:
			fmt.Fprintf(&s, "v%d := by(v%d, %v, %v) + v%d\n", n, arg(0), re, im, arg(1))
		}
	}
	return s.String() + "}\n}\n\n"
}
