package main

import "slices"

const (
	// lookahead is how many steps may compete to go next. It is about the size of a processor's own queue.
	lookahead = 40
	// mostLive leaves the rest of 32 registers to constants.
	mostLive = 20
	// issued is how many steps a processor starts in a cycle.
	issued = 4
)

// latency returns the cycles until a step's result can be used. A processor issues loads well ahead, so they count as quick.
func (s *step) latency() int {
	switch s.op {
	case opAdd, opSub:
		return 3
	case opScale, opWeigh, opMul, opGather:
		return 4
	case opScaleAdd, opWeighAdd, opMulAddSub:
		return 5
	}
	return 1
}

// scheduled returns the program in an order that keeps a step away from those that it waits for, by list scheduling.
// No step is brought forward if that would keep more values live than there are registers.
// Every store depends on every leg, so none can overtake a load.
func (p *program) scheduled(registers int) *program {
	out, left, live := new(program), slices.Clone(p.steps), 0
	ready, uses := map[*step]int{}, map[*step]int{}
	for _, s := range left {
		for _, arg := range s.args {
			uses[arg]++
		}
	}
	// growth returns by how many the live values grow with a step.
	growth := func(s *step) int {
		n := min(uses[s], 1)
		for _, arg := range s.args {
			if uses[arg] == 1 {
				n--
			}
		}
		return n
	}
	for now := 0; len(left) > 0; now++ {
		best, earliest := -1, 0
		for i, s := range left[:min(len(left), lookahead)] {
			start, possible := now, i == 0 || growth(s) <= 0 || live < min(registers-1, mostLive)
			for _, arg := range s.args {
				start, possible = max(start, ready[arg]), possible && ready[arg] > 0
			}
			if possible && (best < 0 || start < earliest) {
				best, earliest = i, start
			}
		}
		s := left[best]
		ready[s], live = earliest+issued*s.latency(), live+growth(s)
		for _, arg := range s.args {
			uses[arg]--
		}
		out.steps, left = append(out.steps, s), slices.Delete(left, best, best+1)
	}
	return out
}
