package main

import (
	"cmp"
	"log"
	"maps"
	"slices"
)

// Values that do not fit in registers go to these rows of the panel. They follow simd.DCOut.
const (
	firstSpillRow = 4
	spillRows     = 28
)

// assembler turns a program into instructions. It does its own spilling: when registers
// run out, it evicts the value whose next use is furthest away (Belady's rule).
type assembler struct {
	*kernel
	program *program
	places
	pinned map[int]reg // constants that stay in registers

	now       int
	registers []reg
	holds     []*step // by register
	spills    [spillRows]*step
	peak      int // registers used
}

// places says where a butterfly finds things.
type places struct {
	panel, matrix, constants, factors, dc reg
	leg, out                              func(leg int) mem
}

func newAssembler(k *kernel, p *program, where places) *assembler {
	a := &assembler{kernel: k, program: p, places: where, holds: make([]*step, k.vectors), pinned: map[int]reg{}}
	for range a.holds {
		a.registers = append(a.registers, k.vector())
	}
	return a
}

// pinConstants loads the most used constants into the registers that the program leaves free.
func (a *assembler) pinConstants() {
	nowhere := func(int) mem { return mem{} }
	trial := newAssembler(newKernel(a.isa, "trial", "()"), a.program, places{leg: nowhere, out: nowhere})
	trial.assemble()
	uses := map[int]int{}
	for _, s := range a.program.steps {
		if s.op == opScale || s.op == opScaleAdd && !a.subtractsAndAdds(s) {
			index, _ := a.constantOf(s)
			uses[index]++
		}
	}
	byUse := slices.SortedFunc(maps.Keys(uses), func(i, j int) int { return cmp.Or(uses[j]-uses[i], i-j) })
	for _, index := range byUse[:min(len(byUse), a.vectors-trial.peak)] {
		a.holds = a.holds[:len(a.holds)-1]
		a.pinned[index] = a.registers[len(a.holds)]
		a.loadPart(a.pinned[index], at(a.constants, index*rowBytes), a.bytes)
	}
}

// constantOf returns the pool index of a step's constant, or of its negative if the instruction can negate.
func (a *assembler) constantOf(s *step) (index int, negated bool) {
	if s.op == opScaleAdd && s.constant[0] < 0 {
		return constants.index(s.constant.times(-1)), true
	}
	return constants.index(s.constant), false
}

func (a *assembler) constant(index int) operand {
	if r, ok := a.pinned[index]; ok {
		return r
	}
	return at(a.constants, index*rowBytes)
}

// nextUse returns the first step from the given one on that reads v, or −1.
func (a *assembler) nextUse(v *step, from int) int {
	return slices.IndexFunc(a.program.steps[from:], func(s *step) bool { return slices.Contains(s.args, v) })
}

func (a *assembler) dying(v *step) bool { return a.nextUse(v, a.now+1) < 0 }

// claim returns a register for v that holds nothing needed by this step or a later one.
func (a *assembler) claim(v *step) reg {
	i := slices.IndexFunc(a.holds, func(h *step) bool { return a.nextUse(h, a.now) < 0 })
	if i < 0 {
		victim := slices.MaxFunc(a.holds, func(x, y *step) int { return a.nextUse(x, a.now) - a.nextUse(y, a.now) })
		i = slices.Index(a.holds, victim)
		if !slices.Contains(a.spills[:], victim) {
			slot := slices.IndexFunc(a.spills[:], func(h *step) bool { return a.nextUse(h, a.now) < 0 })
			if slot < 0 {
				log.Fatal("out of spill rows")
			}
			a.spills[slot] = victim
			a.store(a.spillAddress(victim), a.registers[i])
		}
	}
	a.holds[i], a.peak = v, max(a.peak, i+1)
	return a.registers[i]
}

func (a *assembler) spillAddress(v *step) mem {
	return at(a.panel, (firstSpillRow+slices.Index(a.spills[:], v))*rowBytes)
}

// fetch returns the register of v, reloading it if it was spilled.
func (a *assembler) fetch(v *step) reg {
	if i := slices.Index(a.holds, v); i >= 0 {
		return a.registers[i]
	}
	r := a.claim(v)
	a.loadPart(r, a.spillAddress(v), a.bytes)
	return r
}

// takeOver gives s the register of an argument that is not needed again.
func (a *assembler) takeOver(s, arg *step) reg {
	i := slices.Index(a.holds, arg)
	a.holds[i] = s
	return a.registers[i]
}

// result returns a register for the result of s.
func (a *assembler) result(s *step) reg {
	if i := slices.IndexFunc(s.args, a.dying); i >= 0 {
		return a.takeOver(s, s.args[i])
	}
	return a.claim(s)
}

func (a *assembler) assemble() {
	dc := indexed(a.panel, a.dc, 1)
	for now, s := range a.program.steps {
		a.now = now
		var x []reg
		for _, arg := range s.args {
			x = append(x, reg{a.fetch(arg).slot, arg.op == opFactor})
		}
		switch s.op {
		case opLoad:
			a.loadPart(a.result(s), a.leg(s.index), a.bytes)
		case opGather:
			weight := a.factor(a.result(s), at(a.factors, 8*s.index+4))
			a.apply(mul, reg{slot: weight.slot}, weight, a.sampleAt(a.matrix, at(a.factors, 8*s.index)))
		case opStore:
			a.store(a.out(s.index), x[0])
		case opPair:
			a.apply([]vectorOp{lowPairs, highPairs}[s.index], a.result(s), x[0], x[1])
		case opDeal:
			for i := range a.bytes / 16 {
				a.storeSixteen(a.out(2*i+s.index%2).plus(8*(s.index/2)), x[0], i)
			}
		case opWeigh:
			a.apply(mul, a.result(s), x[0], at(a.factors, s.index*rowBytes))
		case opWeighAdd:
			a.mulAdd(a.sum(s), x[1], x[0], at(a.factors, s.index*rowBytes), false)
		case opLoadDC:
			a.loadPart(a.result(s), dc, a.bytes)
		case opStoreDC:
			a.store(dc.plus(rowBytes), x[0])
		case opFactor:
			a.factor(a.result(s), at(a.factors, 4*s.index))
		case opAdd:
			a.apply(add, a.result(s), x[0], x[1])
		case opSub:
			a.apply(sub, a.result(s), x[0], x[1])
		case opSwap:
			a.apply(swapParts, a.result(s), x[0])
		case opMul:
			a.apply(mul, a.result(s), x[0], x[1])
		case opMulAddSub:
			a.mulAddSub(a.takeOver(s, s.args[2]), x[0], x[1], false)
		case opScale:
			index, _ := a.constantOf(s)
			a.apply(mul, a.result(s), x[0], a.constant(index))
		case opScaleAdd:
			if a.subtractsAndAdds(s) {
				a.apply(subAdd, a.result(s), x[1], x[0])
				continue
			}
			index, negated := a.constantOf(s)
			a.mulAdd(a.sum(s), x[1], x[0], a.constant(index), negated)
		}
	}
}

func (a *assembler) subtractsAndAdds(s *step) bool {
	return a.isa == avx2 && s.constant.near(pair{-1, 1})
}

// sum returns a register for a multiply-add: if it can, one whose value is not needed again.
func (a *assembler) sum(s *step) reg {
	switch {
	case a.dying(s.args[1]):
		return a.takeOver(s, s.args[1])
	case a.dying(s.args[0]) && a.overwritesFactors():
		return a.takeOver(s, s.args[0])
	}
	return a.claim(s)
}
