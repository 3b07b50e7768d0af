package main

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/parser"
	"go/types"
	"log"
	"slices"
	"strings"
)

// kernel is one function in the making. Its registers are virtual until it is printed. None is ever
// spilled: a kernel that needs too many at once is refused.
type kernel struct {
	*isa
	machine
	name, signature string
	arguments       map[string]int // the offset of each in the frame
	frame           int
	code            []instruction
	labels          int
}

// instruction is a line of assembly. Its text can be had only once its registers are allocated.
type instruction struct {
	text   func() string
	uses   []*slot
	target *label // of a jump
}

// slot is a virtual register.
type slot struct {
	vector      bool
	fixed       bool // the machine has set it aside
	number      int  // once allocated
	first, last int  // the instructions between which it holds something
}

// reg is an integer or vector register.
type reg struct {
	*slot
	// factor marks a vector from machine.factor. It may serve only to multiply by.
	factor bool
}

// mem is the address base + index·scale + offset. The offset of a struct's field may be given by its name in go_asm.h.
type mem struct {
	base, index   reg
	scale, offset int
	field         string
}

func at(base reg, offset int) mem { return mem{base: base, offset: offset} }

func indexed(base, index reg, scale int) mem { return mem{base: base, index: index, scale: scale} }

func field(base reg, name string) mem { return mem{base: base, field: name} }

func (m mem) plus(offset int) mem {
	m.offset += offset
	return m
}

// displacement returns the constant part of the address.
func (m mem) displacement() string {
	switch {
	case m.field != "":
		return m.field
	case m.offset != 0:
		return fmt.Sprint(m.offset)
	}
	return ""
}

// operand is a reg, a mem, or where an integer is expected an int.
type operand any

// label is a place to jump to.
type label struct{ number, place int }

func (l *label) String() string { return fmt.Sprint("l", l.number) }

func newKernel(set *isa, name, signature string) *kernel {
	k := &kernel{isa: set, name: name, signature: signature, arguments: map[string]int{}}
	k.machine = set.machine(k)
	expression, err := parser.ParseExpr("func" + signature)
	if err != nil {
		log.Fatal(name, ": ", err)
	}
	function := expression.(*ast.FuncType)
	k.layOut(function.Params)
	if function.Results != nil {
		k.frame = (k.frame + 7) &^ 7
		k.layOut(function.Results)
	}
	return k
}

// layOut gives each argument its place in the frame. A slice x gives x_base and x_len.
func (k *kernel) layOut(list *ast.FieldList) {
	for _, f := range list.List {
		kind := types.ExprString(f.Type)
		for _, name := range f.Names {
			if strings.HasSuffix(kind, "32") && !strings.ContainsAny(kind, "*[") {
				k.arguments[name.Name], k.frame = k.frame, k.frame+4
				continue
			}
			start := (k.frame + 7) &^ 7
			if strings.HasPrefix(kind, "[]") {
				k.arguments[name.Name+"_base"], k.arguments[name.Name+"_len"], k.frame = start, start+8, start+24
			} else {
				k.arguments[name.Name], k.frame = start, start+8
			}
		}
	}
}

// inFrame spells the address of an argument or a result. A slice's name stands for its pointer.
func (k *kernel) inFrame(name string) string {
	for _, name := range []string{name, name + "_base"} {
		if offset, ok := k.arguments[name]; ok {
			return fmt.Sprintf("%s+%d(FP)", name, offset)
		}
	}
	panic(k.name + " has no argument " + name)
}

func (k *kernel) symbol() string {
	if k.isa == nil {
		return k.name + "Portable"
	}
	return k.name + k.isa.name
}

func (k *kernel) integer() reg { return reg{slot: new(slot)} }

func (k *kernel) vector() reg { return reg{slot: &slot{vector: true}} }

// record adds a line that names the registers of some operands.
func (k *kernel) record(text func() string, operands ...operand) {
	line := instruction{text: text}
	for _, o := range operands {
		switch o := o.(type) {
		case reg:
			line.uses = append(line.uses, o.slot)
		case mem:
			line.uses = append(line.uses, o.base.slot, o.index.slot)
		case *label:
			line.target = o
		}
	}
	line.uses = slices.DeleteFunc(line.uses, func(s *slot) bool { return s == nil || s.fixed })
	k.code = append(k.code, line)
}

func (k *kernel) label() *label {
	k.labels++
	return &label{number: k.labels}
}

// place puts a label before the next instruction.
func (k *kernel) place(l *label) *label {
	l.place = len(k.code)
	k.record(func() string { return l.String() + ":" })
	return l
}

// interleave mixes the instructions of some pieces of straight-line code evenly, so that a processor finds independent ones close together.
// On arm64 only one of them may use the registers that the machine sets aside.
func (k *kernel) interleave(pieces ...func()) {
	type placed struct {
		instruction
		at float64
	}
	var mixed []placed
	for _, piece := range pieces {
		start := len(k.code)
		piece()
		for i, line := range k.code[start:] {
			mixed = append(mixed, placed{line, float64(i) / float64(len(k.code)-start)})
		}
		k.code = k.code[:start]
	}
	slices.SortStableFunc(mixed, func(a, b placed) int { return cmp.Compare(a.at, b.at) })
	for _, line := range mixed {
		k.code = append(k.code, line.instruction)
	}
}

// allocate numbers the registers by linear scan. What a loop takes from outside is kept until its end.
func (k *kernel) allocate() {
	var slots []*slot
	for i, line := range k.code {
		for _, s := range line.uses {
			if !slices.Contains(slots, s) {
				slots, s.first = append(slots, s), i
			}
			s.last = i
		}
	}
	for i, line := range k.code {
		for _, s := range slots {
			if top := line.target; top != nil && s.first < top.place && top.place < s.last {
				s.last = max(s.last, i)
			}
		}
	}
	holders := map[bool][]*slot{false: make([]*slot, k.integers()), true: make([]*slot, k.vectors)}
	for _, s := range slots {
		s.number = slices.IndexFunc(holders[s.vector], func(h *slot) bool { return h == nil || h.last <= s.first && h.first < s.first })
		if s.number < 0 {
			log.Fatalf("%s is out of registers (vector: %v)", k.symbol(), s.vector)
		}
		holders[s.vector][s.number] = s
	}
}

func (k *kernel) assembly() string {
	k.allocate()
	var s strings.Builder
	fmt.Fprintf(&s, "\n// func %s%s\nTEXT ·%[1]s(SB), NOSPLIT, $0-%[3]d\n", k.symbol(), k.signature, k.frame)
	for _, line := range k.code {
		text := line.text()
		if !strings.HasSuffix(text, ":") {
			s.WriteByte('\t')
		}
		s.WriteString(text + "\n")
	}
	return s.String()
}
