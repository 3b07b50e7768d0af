package main

import (
	"fmt"
	"math/bits"
	"slices"
	"strings"
)

// arm is the machine of NEON. It keeps to ARMv8.0, which every 64-bit Raspberry Pi has.
type arm struct {
	k         *kernel
	usesSigns bool
}

func newARM(k *kernel) machine { return &arm{k: k} }

// armIntegers leaves out R16 (the linker's), R18 (the platform's: Apple's systems and Windows own it), R26 (closures),
// R27 (the assembler's), R28 (the goroutine), R29 and R30 (frame and link). Its last is armAddress.
var armIntegers = []int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 19, 20, 21, 22, 23, 24, 25, 17}

// What x86 does in one instruction may take several here. These registers serve them.
var (
	armAddress = reg{slot: &slot{fixed: true, number: len(armIntegers) - 1}}
	armSpare   = reg{slot: &slot{fixed: true, vector: true, number: 30}}
	armSigns   = reg{slot: &slot{fixed: true, vector: true, number: 31}} // −1, 1, −1, 1
)

// The instructions that only this machine needs.
var (
	fmla, fmls = vectorOp{arm: "FMLA", word: 0x4e20cc00}, vectorOp{arm: "FMLS", word: 0x4ea0cc00}
	fneg, bsl  = vectorOp{arm: "FNEG", word: 0x6ea0f800}, vectorOp{arm: "BSL", word: 0x6e601c00}
	umaxv      = vectorOp{arm: "UMAXV", word: 0x6eb0a800}
	// byElement encodes the multiplications by the first lane of a register.
	byElement = map[vectorOp]uint32{mul: 0x4f809000, fmla: 0x4f801000, fmls: 0x4f805000}
)

func (*arm) integers() int           { return len(armIntegers) - 1 }
func (*arm) scales() bool            { return false }
func (*arm) overwritesFactors() bool { return false }

func armNumber(r reg) int {
	if r.vector {
		return r.number
	}
	return armIntegers[r.number]
}

// emit adds an instruction, in whose format a register gives its number.
func (m *arm) emit(format string, operands ...operand) {
	m.k.record(func() string {
		values := make([]any, len(operands))
		for i, o := range operands {
			switch o := o.(type) {
			case reg:
				values[i] = armNumber(o)
			case mem:
				values[i] = fmt.Sprintf("%s(R%d)", o.displacement(), armNumber(o.base))
			default:
				values[i] = o
			}
		}
		return fmt.Sprintf(format, values...)
	}, operands...)
}

// encode adds an instruction by its bits. Its registers go in the fields d, n and m.
func (m *arm) encode(mnemonic string, word uint32, registers ...operand) {
	m.k.record(func() string {
		filled, names := word, []string{}
		for i, o := range registers {
			r := o.(reg)
			filled |= uint32(armNumber(r)) << []int{0, 5, 16}[i]
			names = append(names, fmt.Sprint(map[bool]string{false: "X", true: "V"}[r.vector], armNumber(r)))
		}
		return fmt.Sprintf("WORD $%#08x // %s %s", filled, mnemonic, strings.Join(names, ", "))
	}, registers...)
}

// direct returns the address as a register and a constant.
func (m *arm) direct(a mem) mem {
	if a.index.slot == nil {
		return a
	}
	m.point(armAddress, indexed(a.base, a.index, a.scale))
	return at(armAddress, a.offset)
}

func (m *arm) finish() {
	m.emit("RET")
	if m.usesSigns {
		first := m.k.code[0].text
		m.k.code[0].text = func() string { return "MOVD $0x3f800000bf800000, R17\n\tVDUP R17, V31.D2\n\t" + first() }
	}
}

func (m *arm) fetch(from string) reg {
	r := m.k.integer()
	m.emit("MOVD %s, R%d", from, r)
	return r
}

func (m *arm) argument(name string) reg     { return m.fetch(m.k.inFrame(name)) }
func (m *arm) global(name string) reg       { return m.fetch("·" + name + "(SB)") }
func (m *arm) setResult(name string, r reg) { m.emit("MOVD R%d, %s", r, m.k.inFrame(name)) }
func (m *arm) storeInteger(to mem, r reg)   { m.emit("MOVD R%d, %s", r, m.direct(to)) }

func (m *arm) prefetch(line mem) {
	if line.offset >= 1<<15 { // which the instruction cannot hold
		m.point(armAddress, line)
		line = at(armAddress, 0)
	}
	m.emit("PRFM %s, PLDL2KEEP", m.direct(line))
}

func (m *arm) loadInteger(dst reg, from mem, bytes int) {
	m.emit("%s %s, R%d", map[int]string{1: "MOVBU", 4: "MOVWU", 8: "MOVD"}[bytes], m.direct(from), dst)
}

func (m *arm) point(dst reg, to mem) {
	if to.index.slot != nil {
		m.emit("ADD R%d<<%d, R%d, R%d", to.index, bits.TrailingZeros(uint(to.scale)), to.base, dst)
		if to.base = dst; to.offset == 0 {
			return
		}
	}
	m.emit("ADD $%d, R%d, R%d", to.offset, to.base, dst)
}

// source returns the format of a register or a constant.
func source(x operand) string {
	if _, ok := x.(reg); ok {
		return " R%d, "
	}
	return " $%d, "
}

func (m *arm) update(op integerOp, dst reg, x operand) {
	if from, ok := x.(mem); ok {
		x = m.k.read(from, 8)
	}
	m.emit(op.arm+source(x)+"R%d", x, dst)
}

func (m *arm) jumpIf(a reg, c condition, b operand, to *label) {
	m.emit(map[bool]string{false: "CMP", true: "TST"}[c.bits]+source(b)+"R%d", b, a)
	m.emit("B%s %s", c.suffix, to)
}

func (m *arm) countDown(n reg, to *label) {
	m.update(minus, n, 1)
	m.emit("CBNZ R%d, %s", n, to)
}

func (m *arm) jumpIfAny(mask reg, to *label) {
	m.apply(umaxv, armSpare, mask)
	m.emit("FMOVS F%d, R%d", armSpare, armAddress)
	m.emit("CBNZ R%d, %s", armAddress, to)
}

var armMovers = map[int]string{4: "FMOVS", 8: "FMOVD", 16: "FMOVQ"}

func (m *arm) loadPart(dst reg, from mem, bytes int) {
	if bytes == 16 && from.scale == 1 && from.offset == 0 {
		m.encode("LDR", 0x3ce06800, dst, from.base, from.index)
		return
	}
	m.emit("%s %s, F%d", armMovers[bytes], m.direct(from), dst)
}

func (m *arm) storePart(to mem, x reg, bytes int) {
	if bytes == 16 && to.scale == 1 && to.offset == 0 {
		m.encode("STR", 0x3ca06800, x, to.base, to.index)
		return
	}
	m.emit("%s F%d, %s", armMovers[bytes], x, m.direct(to))
}

func (m *arm) storeSixteen(to mem, x reg, _ int) { m.storePart(to, x, 16) }

func (m *arm) factor(dst reg, from mem) reg {
	m.loadPart(dst, from, 4)
	return reg{dst.slot, true}
}

// spread copies the first lane to the others.
func (m *arm) spread(x reg) reg {
	m.emit("VDUP V%d.S[0], V%[1]d.S4", x)
	return x
}

func (m *arm) splat(from operand) reg {
	x := m.k.vector()
	if name, ok := from.(string); ok {
		m.emit("FMOVS %s, F%d", m.k.inFrame(name), x)
	} else {
		m.loadPart(x, from.(mem), 4)
	}
	return m.spread(x)
}

func (m *arm) splatBits(bits uint64) reg {
	x := m.k.vector()
	m.emit("VDUP R%d, V%d.D2", m.fetch(fmt.Sprintf("$%#x", bits)), x)
	return x
}

func (m *arm) splatInteger(r reg) reg {
	x := m.k.vector()
	m.emit("SCVTFS R%d, F%d", r, x)
	return m.spread(x)
}

func (m *arm) widen(from mem, bytes, lane int, signed bool) reg {
	x, op := m.k.vector(), vectorOp{arm: "UXTL", word: 0x2f00a400}
	if signed {
		op = vectorOp{arm: "SXTL", word: 0x0f00a400}
	}
	m.loadPart(x, from, 16/lane*bytes)
	for ; bytes < lane; bytes *= 2 {
		m.encode(op.arm, op.word|uint32(bytes)<<19, x, x)
	}
	return x
}

func (m *arm) zero(dst reg) { m.emit("VMOVI $0, V%d.B16", dst) }

func (m *arm) move(dst, x reg) {
	if dst.slot != x.slot {
		m.emit("VMOV V%d.B16, V%d.B16", x, dst)
	}
}

func (m *arm) apply(op vectorOp, dst reg, x ...operand) {
	x = slices.Clone(x)
	last := &x[len(x)-1]
	if from, ok := (*last).(mem); ok {
		m.loadPart(armSpare, from, 16)
		*last = armSpare
	}
	switch op {
	case larger, smaller: // FMAXNM and FMINNM would let a signalling NaN through
		mask := m.k.do(greater, map[vectorOp][]operand{larger: x, smaller: {x[1], x[0]}}[op]...)
		m.apply(bsl, mask, x...)
		m.move(dst, mask)
		return
	case realParts, imagParts, reversed:
		x = append(x, x[0])
	case mul:
		if x[0].(reg).factor {
			slices.Reverse(x)
		}
	}
	if (*last).(reg).factor {
		if op = (vectorOp{arm: op.arm + " by element", word: byElement[op]}); op.word == 0 {
			panic(m.k.name + ": a factor serves only in multiplications")
		}
	}
	m.encode(op.arm, op.word, append([]operand{dst}, x...)...)
}

func (m *arm) mulAdd(dst, c, a reg, b operand, subtract bool) {
	op, sum := map[bool]vectorOp{false: fmla, true: fmls}[subtract], dst
	if dst.slot == a.slot && dst.slot != c.slot {
		sum = m.k.vector()
	}
	m.move(sum, c)
	m.apply(op, sum, a, b)
	m.move(dst, sum)
}

func (m *arm) mulAddSub(c, a, b reg, opposite bool) {
	m.usesSigns = true
	m.apply(mul, c, c, armSigns)
	if opposite {
		m.apply(fneg, c, c)
	}
	m.apply(fmla, c, a, b)
}

func (*arm) fold(vectorOp, reg) {}
func (*arm) inOrder(reg)        {}

func (m *arm) transpose(row func(int) mem, use func(lane int, x reg)) {
	first, second := row(0), row(1)
	for piece := range rowBytes / 16 {
		a, b := m.k.load(first.plus(16*piece)), m.k.load(second.plus(16*piece))
		use(2*piece, m.k.do(lowPairs, a, b))
		use(2*piece+1, m.k.do(highPairs, a, b))
	}
}
