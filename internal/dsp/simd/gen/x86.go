package main

import (
	"fmt"
	"slices"
	"strings"
)

// x86 is the machine of AVX2 and AVX-512.
type x86 struct{ k *kernel }

func newX86(k *kernel) machine { return x86{k} }

// x86Integers leaves out BP, the frame pointer, and R15, which -buildmode=plugin overwrites at each use of a global.
var x86Integers = strings.Fields("AX BX CX DX SI DI R8 R9 R10 R11 R12 R13 R14")

func (x86) integers() int           { return len(x86Integers) }
func (x86) scales() bool            { return true }
func (x86) overwritesFactors() bool { return true }

// part is the first bytes of a vector register.
type part struct {
	reg
	bytes int
}

// emit adds an instruction. Its operands are in the assembler's order, with the destination last.
func (m x86) emit(mnemonic string, operands ...operand) {
	registers := slices.Clone(operands)
	for i, o := range operands {
		if p, ok := o.(part); ok {
			registers[i] = p.reg
		}
	}
	m.k.record(func() string {
		var words []string
		for _, o := range operands {
			words = append(words, m.spell(o))
		}
		return strings.TrimSpace(mnemonic + " " + strings.Join(words, ", "))
	}, registers...)
}

func (m x86) spell(o operand) string {
	switch o := o.(type) {
	case int:
		return fmt.Sprint("$", o)
	case part:
		return fmt.Sprintf("%c%d", "XYZ"[o.bytes/32], o.number)
	case reg:
		if o.vector {
			return m.spell(part{o, m.k.bytes})
		}
		return x86Integers[o.number]
	case mem:
		if o.index.slot == nil {
			return fmt.Sprintf("%s(%s)", o.displacement(), m.spell(o.base))
		}
		return fmt.Sprintf("%s(%s)(%s*%d)", o.displacement(), m.spell(o.base), m.spell(o.index), o.scale)
	}
	return fmt.Sprint(o)
}

// fresh emits an instruction whose destination is a new register.
func (m x86) fresh(dst reg, mnemonic string, sources ...operand) reg {
	m.emit(mnemonic, append(sources, dst)...)
	return dst
}

func (m x86) finish() {
	m.emit("VZEROUPPER")
	m.emit("RET")
}

func (m x86) argument(name string) reg     { return m.fresh(m.k.integer(), "MOVQ", m.k.inFrame(name)) }
func (m x86) setResult(name string, r reg) { m.emit("MOVQ", r, m.k.inFrame(name)) }
func (m x86) global(name string) reg       { return m.fresh(m.k.integer(), "MOVQ", "·"+name+"(SB)") }

func (m x86) loadInteger(dst reg, from mem, bytes int) {
	m.emit(map[int]string{1: "MOVBLZX", 4: "MOVL", 8: "MOVQ"}[bytes], from, dst)
}

func (m x86) storeInteger(to mem, r reg)              { m.emit("MOVQ", r, to) }
func (m x86) point(dst reg, to mem)                   { m.emit("LEAQ", to, dst) }
func (m x86) update(op integerOp, dst reg, x operand) { m.emit(op.x86, x, dst) }
func (m x86) prefetch(line mem)                       { m.emit("PREFETCHT1", line) }

func (m x86) jumpIf(a reg, c condition, b operand, to *label) {
	if c.bits {
		m.emit("TESTQ", b, a)
	} else {
		m.emit("CMPQ", a, b)
	}
	m.emit("J"+c.suffix, to)
}

func (m x86) countDown(n reg, to *label) {
	m.emit("DECQ", n)
	m.emit("JNE", to)
}

func (m x86) jumpIfAny(mask reg, to *label) {
	m.emit("VTESTPS", mask, mask)
	m.emit("JNE", to)
}

// mover returns the instruction that moves some bytes. None is SSE: one of those among AVX costs some processors 100 ns.
func mover(bytes int) string {
	switch bytes {
	case 4:
		return "VMOVSS"
	case 8:
		return "VMOVSD"
	}
	return "VMOVUPS"
}

func (m x86) loadPart(dst reg, from mem, bytes int) { m.emit(mover(bytes), from, part{dst, bytes}) }
func (m x86) storePart(to mem, x reg, bytes int)    { m.emit(mover(bytes), part{x, bytes}, to) }
func (m x86) factor(dst reg, from mem) reg          { return m.fresh(dst, "VBROADCASTSS", from) }
func (m x86) zero(dst reg)                          { m.emit("VXORPS", dst, dst, dst) }

func (m x86) storeSixteen(to mem, x reg, i int) {
	if i == 0 {
		m.storePart(to, x, 16)
	} else {
		m.emit(map[*isa]string{avx2: "VEXTRACTF128", avx512: "VEXTRACTF32X4"}[m.k.isa], i, x, to)
	}
}

func (m x86) splat(from operand) reg {
	if name, ok := from.(string); ok {
		from = m.k.inFrame(name)
	}
	return m.fresh(m.k.vector(), "VBROADCASTSS", from)
}

func (m x86) splatBits(bits uint64) reg {
	x := m.k.vector()
	m.emit("VMOVQ", m.fresh(m.k.integer(), "MOVQ", fmt.Sprintf("$%#x", bits)), part{x, 8})
	return m.fresh(x, "VBROADCASTSD", part{x, 8})
}

func (m x86) splatInteger(r reg) reg {
	low := part{m.k.zeros(1)[0], 4} // or the conversion would wait for the register's last value
	m.emit("VCVTSI2SSQ", r, low, low)
	return m.fresh(low.reg, "VBROADCASTSS", low)
}

func (m x86) widen(from mem, bytes, lane int, signed bool) reg {
	const sizes = " BW D   Q"
	return m.fresh(m.k.vector(), fmt.Sprintf("VPMOV%sX%c%c", map[bool]string{true: "S", false: "Z"}[signed], sizes[bytes], sizes[lane]), from)
}

func (m x86) apply(op vectorOp, dst reg, x ...operand) {
	x = slices.Clone(x)
	slices.Reverse(x)
	m.fresh(dst, op.x86, x...)
}

func (m x86) mulAdd(dst, c, a reg, b operand, subtract bool) {
	mnemonic := map[bool]string{false: "VFMADD", true: "VFNMADD"}[subtract]
	switch dst.slot {
	case c.slot:
	case a.slot:
		m.emit(mnemonic+"132PS", b, c, dst)
		return
	default:
		m.emit("VMOVAPS", c, dst)
	}
	m.emit(mnemonic+"231PS", b, a, dst)
}

func (m x86) mulAddSub(c, a, b reg, opposite bool) {
	m.emit(map[bool]string{false: "VFMADDSUB231PS", true: "VFMSUBADD231PS"}[opposite], b, a, c)
}

func (m x86) fold(op vectorOp, x reg) {
	for half := m.k.bytes / 2; half >= 16; half /= 2 {
		high := part{m.k.vector(), half}
		m.emit(map[int]string{16: "VEXTRACTF128", 32: "VEXTRACTF64X4"}[half], 1, part{x, 2 * half}, high)
		m.emit(op.x86, high, part{x, half}, part{x, half})
	}
}

func (m x86) inOrder(x reg) {
	if m.k.isa != avx2 {
		panic("inOrder is not for AVX-512")
	}
	m.emit("VPERMPD", 0xd8, x, x)
}

// transpose loads half vectors from rows two apart, which does the first stage of shuffles.
func (m x86) transpose(row func(int) mem, use func(lane int, x reg)) {
	half, insert := m.k.bytes/2, map[*isa]string{avx2: "VINSERTF128", avx512: "VINSERTF64X4"}[m.k.isa]
	halves := make([][]reg, rowBytes/half) // by piece of a row, then by pair of rows
	for _, j := range []int{0, 1, 4, 5}[:m.k.bytes/16] {
		low, high := row(j), row(j+2)
		for piece := range halves {
			x := m.k.vector()
			m.loadPart(x, low.plus(piece*half), half)
			halves[piece] = append(halves[piece], m.fresh(x, insert, 1, high.plus(piece*half), x))
		}
	}
	for piece, x := range halves {
		var unpacked []reg
		for ; len(x) > 0; x = x[2:] {
			unpacked = append(unpacked, m.k.do(lowPairs, x[0], x[1]), m.k.do(highPairs, x[0], x[1]))
		}
		for i, lane := range unpacked {
			if m.k.isa == avx512 {
				lane = m.fresh(m.k.vector(), "VSHUFF64X2", []int{0x88, 0xdd}[i/2], unpacked[2+i%2], unpacked[i%2])
			}
			use(piece*len(unpacked)+i, lane)
		}
	}
}
