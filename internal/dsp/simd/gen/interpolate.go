package main

import "slices"

var _ = describe("interpolate", true, func(f *file) {
	f.kernel("interpolate", "(panel []Row, pass *Pass, ahead *Ahead)", interpolateKernel)
	for _, name := range []string{"blendPlain", "blendWeighted"} {
		f.kernel(name, "(panel []Row, pass *Pass, ahead *Ahead, matrix []complex64, stride int, weights []complex64, mask int)", func(k *kernel) {
			k.blendTransposed(name == "blendWeighted")
		})
	}
})

// interpolateKernel carries out a simd.Pass of Blends in place.
func interpolateKernel(k *kernel) {
	panel := k.argument("panel")
	k.eachBlend(panel, func(out mem, sums [][]reg) {
		for j, pieces := range sums {
			row := k.sampleAt(panel, out.plus(4*j))
			for piece, x := range pieces {
				k.store(row.plus(piece*k.bytes), x)
			}
		}
	})
}

// blendTransposed writes each lane in a mask as a row of a matrix instead, as transposeKernel does.
func (k *kernel) blendTransposed(weighted bool) {
	matrix, stride, weights, mask := k.argument("matrix"), k.argument("stride"), k.argument("weights"), k.argument("mask")
	k.update(shiftLeft, stride, 3)
	k.eachBlend(k.argument("panel"), func(out mem, sums [][]reg) {
		column := k.read(out, 4)
		for j := 0; weighted && j < len(sums); j++ {
			weight := k.reach(indexed(weights, column, 8)).plus(8 * j)
			re, im := k.factor(k.vector(), weight), k.factor(k.vector(), weight.plus(4))
			for piece, x := range sums[j] {
				sums[j][piece] = k.product(x, re, im, false)
			}
		}
		row, lane := k.pointer(indexed(matrix, column, 8)), 0
		for piece := range sums[0] {
			var pairs [2][]reg // of outputs, for the even lanes and the odd
			for i, pick := range []vectorOp{lowPairs, highPairs} {
				pairs[i] = []reg{k.do(pick, sums[0][piece], sums[1][piece]), k.do(pick, sums[2][piece], sums[3][piece])}
			}
			for i := range k.bytes / 8 {
				skip := k.label()
				k.jumpIf(mask, hasNone, 1<<lane, skip)
				for j, x := range pairs[i%2] {
					k.storeSixteen(at(row, 16*j), x, i/2)
				}
				k.update(plus, row, stride)
				k.place(skip)
				lane++
			}
		}
	})
}

// eachBlend hands over the pieces of each Blend's outputs, and the address of its Out. Each row is read once for all the outputs that take it.
func (k *kernel) eachBlend(panel reg, use func(out mem, sums [][]reg)) {
	const taps, inputs = 11, 15
	starts, pieces := []int{0, 1, 3, 4}, rowBytes/k.bytes
	outputs, weights := 4*inputs, 4*(inputs+len(starts)) // their places in a Blend
	pass := k.argument("pass")
	blend := k.read(field(pass, "Pass_Blends"), 8)
	k.repeat(k.read(field(pass, "Pass_Blends+8"), 8), func() {
		sums := make([][]reg, len(starts))
		// An early input and the one that is taps later serve each output once between them. Taking
		// them together keeps every sum busy, which hides the latency of the multiply-adds.
		order := make([]int, inputs)
		for i := range order {
			order[i] = i
		}
		slices.SortStableFunc(order, func(a, b int) int { return a%taps - b%taps })
		for _, i := range order {
			row, x := k.sampleAt(panel, at(blend, 4*i)), make([]reg, pieces)
			for piece := range x {
				x[piece] = k.load(row.plus(piece * k.bytes))
			}
			for j, start := range starts {
				if i < start || i >= start+taps {
					continue
				}
				weight := k.factor(k.vector(), at(blend, weights+4*(j*taps+i-start)))
				for piece, x := range x {
					if piece == len(sums[j]) {
						sums[j] = append(sums[j], k.do(mul, x, weight))
					} else {
						k.accumulate(sums[j][piece], x, weight)
					}
				}
			}
		}
		use(at(blend, outputs), sums)
		k.fetchAhead()
		k.update(plus, blend, weights+4*len(starts)*taps)
	})
}
